"""Sums up one window and its rate in a row of numbers. None of them decides anything: the judge weighs them.

Training uses this same code. Each number is scaled to be of about unit size.
"""

import math
from collections.abc import Sequence

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.dsp.cycles.pattern import Cycle
from pulsegate.inference.channels import Channels, analytic
from pulsegate.inference.judge.codec import CODEC_CLUES, codec_clues
from pulsegate.inference.judge.course import COURSE_CLUES, VIEWS, course_clues
from pulsegate.inference.judge.spectrum import SPECTRUM_CLUES, Spectra
from pulsegate.inference.judge.upstrokes import UPSTROKE_CLUES, upstroke_clues

_LEVELS = ("pos_level", "green_red_level", "pos_complement_level", "pbv_level", "signal_level", "single_channel")
_HISTORY = ("rate", "rate_change", "rate_change_size", "pause", "age")
CLUES = (*COURSE_CLUES, *SPECTRUM_CLUES, *_LEVELS, *_HISTORY, *UPSTROKE_CLUES, *CODEC_CLUES)
_CLIP = 4.0


class Clues:
    """Follows one signal, and gives a row of `CLUES` for each second that has a rate."""

    def __init__(self, *, rate_hz: float) -> None:
        self._rate_hz = float(rate_hz)
        self._spectra = Spectra(rate_hz=rate_hz)
        self._last: tuple[float, float] | None = None

    def row(self, channels: Channels, trust: Floats, bpm: float, cycles: Sequence[Cycle], age_s: float) -> Floats:
        """Return the clues for a window whose rate is `bpm`, when the signal is `age_s` old."""
        rows = np.array([trust, *(channels[name] for name in ("surge", "jump", *VIEWS, *_LEVELS))], np.float64)
        views, levels = rows[3 : -len(_LEVELS)], rows[-len(_LEVELS) :]
        (last_bpm, last_s), self._last = self._last or (bpm, 0.0), (bpm, age_s)
        change = math.asinh(50 * math.log(bpm / last_bpm))
        parts = (
            course_clues(analytic(channels).astype(np.complex128), rows[: -len(_LEVELS)], bpm, self._rate_hz),
            self._spectra.clues(views, bpm, age_s - last_s),
            levels.sum(axis=1) / len(trust),
            (3 * math.log(bpm / 85), change, abs(change), min(age_s - last_s - 1, 10) / 4, min(age_s, 20) / 10),
            upstroke_clues(views[0], bpm, self._rate_hz),
            codec_clues(cycles, bpm),
        )
        return np.concatenate(parts, dtype=np.float32).clip(-_CLIP, _CLIP)
