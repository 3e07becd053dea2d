"""The newest second of the filtered pulse, for those who want the wave and not only its rate."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.dsp.beats import beat_times_s
from pulsegate.inference.window import PulseWindow

_RELIABLE = 0.5


@dataclass(frozen=True)
class PulseWave:
    """One second of samples. Times count from the reading's `t`, and so are negative."""

    rate_hz: float
    start_s: float
    samples: Floats
    reliability: Floats
    beats_s: Floats
    """The crests that fall in this second, where the pulse is reliable."""
    by_color: bool = False
    """Whether the filter read the skin's colour. Its wave from one channel is not quite in phase with that."""

    @classmethod
    def of(cls, window: PulseWindow, t_s: float, previous: Self | None) -> Self:
        """Return the end of `window` for the reading at `t_s`. It follows on the `previous` reading's wave exactly."""
        times_s = window.start_s - t_s + np.arange(len(window.waveform)) / window.rate_hz
        after_s = previous.start_s + (len(previous.samples) - 1) / window.rate_hz - 1 if previous else times_s[-1] - 1
        first = min(int(np.searchsorted(times_s, after_s + 0.5 / window.rate_hz)), len(times_s) - 1)
        joined = slice(max(first - 1, 0), None)  # a crest may lie between the two seconds
        beats_s = beat_times_s(times_s[joined], window.pulse[joined])
        beats_s = beats_s[np.interp(beats_s, times_s, window.reliability) >= _RELIABLE]
        samples = window.waveform[first:], window.reliability[first:]
        return cls(window.rate_hz, float(times_s[first]), *samples, beats_s, window.by_color)
