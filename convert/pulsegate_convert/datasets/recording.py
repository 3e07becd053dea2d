"""A camera recording with its contact reference, in the one form that every reader gives."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.observation import Observation
from pulsegate_convert.methods.classical_filters import band_pass
from pulsegate_convert.methods.peaks import pulse_beats_s

TRUTH_WINDOW_S = 10
_PPG_RATE_HZ = 60.0
_MAX_INTERVAL_RATIO = 1.6  # to the window's median; beyond it the sensor has missed a beat or made one up


@dataclass(frozen=True, kw_only=True)
class Recording:
    """All times are seconds since the first sample."""

    data_set: str
    person: str
    name: str
    samples: tuple[Observation, ...]
    ppg: Floats | None
    """The contact waveform, as rows of time and value."""
    beats_s: Floats | None
    """The true beats, from an ECG or else from `ppg`."""
    true_bpm: Mapping[int, float]
    """The mean rate of the 10 s that end at each second, where the reference gives one."""

    @classmethod
    def of(
        cls,
        samples: Iterable[Observation],
        *,
        data_set: str,
        name: str,
        ppg: Floats | None = None,
        beats_s: Floats | None = None,
        true_bpm: Mapping[int, float] | None = None,
    ) -> Self:
        """Move all times to a start at 0, and work out the kinds of reference that are missing from those given."""
        ordered: list[Observation] = []
        for sample in samples:
            if not ordered or sample.t_s > ordered[-1].t_s:
                ordered.append(sample)
        zero_s = ordered[0].t_s if ordered else 0.0
        if ppg is not None:
            ppg = ppg[np.unique(ppg[:, 0], return_index=True)[1]] - (zero_s, 0)
        if beats_s is not None:
            beats_s = beats_s - zero_s
        elif ppg is not None:
            even = np.interp(np.arange(ppg[0, 0], ppg[-1, 0], 1 / _PPG_RATE_HZ), *ppg.T)
            beats_s = ppg[0, 0] + pulse_beats_s(band_pass(even, _PPG_RATE_HZ), _PPG_RATE_HZ)
        if true_bpm is not None:
            true_bpm = {round(second - zero_s): bpm for second, bpm in true_bpm.items()}
        return cls(
            data_set=data_set,
            person=person_in(name),
            name=name,
            samples=tuple(replace(sample, t_s=sample.t_s - zero_s) for sample in ordered),
            ppg=ppg,
            beats_s=beats_s,
            true_bpm=true_bpm or ({} if beats_s is None else _rates(beats_s)),
        )


def person_in(name: str) -> str:
    """Return who a recording shows: its name up to the first hyphen, as in LGI's `01-gym` and PURE's `01-02`."""
    return name.partition("-")[0]


def _rates(beats_s: Floats) -> dict[int, float]:
    rates = {}
    for second in range(TRUTH_WINDOW_S, int(beats_s.max(initial=0)) + 2):
        intervals_s = np.diff(beats_s[(beats_s > second - TRUTH_WINDOW_S) & (beats_s <= second)])
        covered = intervals_s.sum() > 0.7 * TRUTH_WINDOW_S
        if covered and np.abs(np.log(intervals_s / np.median(intervals_s))).max() < np.log(_MAX_INTERVAL_RATIO):
            rates[second] = float(60 / intervals_s.mean())
    return rates
