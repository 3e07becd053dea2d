"""How much each view of the skin looks like a pulse at each rate: its shape, its steadiness and its history."""

import math

import numpy as np

from pulsegate.core.arrays import Complexes, Floats
from pulsegate.core.jit import kernel, subkernel
from pulsegate.inference.posterior.polar import Polar
from pulsegate.inference.posterior.spectra import RATES_BPM, RATES_HZ, SIGNALS, VIEWS

_NAMES = (
    "recent_prominence",
    "recent_ratio",
    "harmonic_prominence",
    "harmonic_ratio",
    "harmonic_cos",  # these two give the second harmonic's phase against the first, which is the beat's shape
    "harmonic_sin",
    "offset",  # of the phase's advance since the last second, from this rate's own
    "offset_change",
    "frame_lock",  # phase-locking value against the nearest period of whole frames, and then of half frames
    "half_frame_lock",
    "mean_prominence",  # these two look back for about half a minute
    "mean_peak",
)
VIEW_FEATURES = tuple(f"{view}_{name}" for name in _NAMES for view in VIEWS)

_LOCK_MEMORY_S, _LONG_MEMORY_S = 20.0, 30.0
_VIEWS, _FIRST_RECENT, _FIRST_HARMONIC = len(VIEWS), len(SIGNALS), len(SIGNALS) + len(VIEWS)  # rows of the spectra
_LAST_PHASE, _FRAME_LOCK, _HALF_FRAME_LOCK = range(3)  # the complex state
_LAST_OFFSET, _MEAN_PROMINENCE, _MEAN_PEAK = range(3)  # the real state


class ViewFeatures:
    """Follows one signal."""

    def __init__(self) -> None:
        self._steps = 0
        self._state = np.zeros((_VIEWS, len(RATES_BPM), 3), complex), np.zeros((_VIEWS, len(RATES_BPM), 3))

    def fill(self, features: Floats, polar: Polar, locked_hz: Floats, elapsed_s: float) -> None:
        """Fill in `VIEW_FEATURES` for each rate. `locked_hz` has the nearest rates of whole and of half frames."""
        self._steps += 1
        _fill(features, polar, locked_hz, elapsed_s, self._steps, *self._state)


@kernel
def _fill(
    features: Floats, polar: Polar, locked_hz: Floats, elapsed_s: float, steps: int, phasors: Complexes, reals: Floats
) -> None:
    size, phase, prominence = polar
    weight = 1 / min(float(steps), _LONG_MEMORY_S)
    for view in range(_VIEWS):
        recent, harmonic, peak = _FIRST_RECENT + view, _FIRST_HARMONIC + view, -math.inf
        for rate in range(len(features)):
            peak = max(peak, prominence[view, rate])
        for rate in range(len(features)):
            now, turning, past = phase[view, rate], phasors[view, rate], reals[view, rate]
            shape = phase[harmonic, rate] * (now * now).conjugate()
            advance = now * (turning[_LAST_PHASE] * _turn(elapsed_s * RATES_HZ[rate])).conjugate()
            offset = math.atan2(advance.imag, advance.real + 1e-9)
            past[_MEAN_PROMINENCE] += (prominence[view, rate] - past[_MEAN_PROMINENCE]) * weight
            past[_MEAN_PEAK] += (peak - past[_MEAN_PEAK]) * weight
            values = (
                prominence[recent, rate],
                math.log(size[recent, rate] / size[view, rate]),
                prominence[harmonic, rate],
                math.log(size[harmonic, rate] / size[view, rate]) / 2,
                shape.real,
                shape.imag,
                1.5 * min(max(offset, -1.5), 1.5),
                math.log(abs(offset - past[_LAST_OFFSET]) + 0.005) / 2 + 1,
                _phase_locking(now, elapsed_s * locked_hz[0, rate], steps, turning[_FRAME_LOCK:]),
                _phase_locking(now, elapsed_s * locked_hz[1, rate], steps, turning[_HALF_FRAME_LOCK:]),
                1.5 * past[_MEAN_PROMINENCE],
                2 * past[_MEAN_PEAK] - 2,
            )
            turning[_LAST_PHASE], past[_LAST_OFFSET] = now, offset
            for index in range(len(values)):
                features[rate, index * _VIEWS + view] = values[index]


@subkernel
def _phase_locking(now: complex, turns: float, steps: int, state: Complexes) -> float:
    """Add a phase to a running mean that has advanced by `turns`, and return how locked it is (Lachaux et al. 1999)."""
    mean = state[0] * _turn(turns)
    state[0] = mean = mean + (now - mean) * (1 / min(max(steps - 2.0, 1.0), _LOCK_MEMORY_S))
    settled = min(max(steps - 3.0, 0.0) / 12, 1.0)  # the first windows overlap too much to show a rate wander
    return -math.log(1.003 - math.sqrt(mean.real * mean.real + mean.imag * mean.imag)) * settled / 2


@subkernel
def _turn(turns: float) -> complex:
    return complex(math.cos(2 * math.pi * turns), math.sin(2 * math.pi * turns))
