"""Combines the patches into one trace, and one for each quarter of the face: running sums of their weighted changes.

Since only changes are averaged, a weight can change, and a patch can come, go or be put back, with no step.
The constants were set by the pulse's signal-to-noise ratio on real video, of people who move and through a hard codec.
"""

import math

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.jit import kernel, subkernel
from pulsegate.core.jit.scratch import scratch
from pulsegate.core.observation import Rgb
from pulsegate.vision.patches.layout import HOMES
from pulsegate.vision.patches.skin import log_step
from pulsegate.vision.ripple import ripple, ripple_state

_MEMORY_S = 4.0
_TINT_WEIGHT = 5.0  # a change of tint counts this much more than one of brightness, which the networks can take out
_MIN_NOISE_FLOOR = 3e-6  # the squared change that an ordinary pulse makes in a frame
_PULSE_ALLOWANCE = 2.0  # times the trace's own squared change: up to here a patch's change is pulse, not noise
_HALF_WEIGHT_CHANGE = 3.0  # times that floor; a patch that changes this much in one frame counts half in it
_DRIFT_S = 30.0  # a sum of changes drifts, so it decays towards its start, far more slowly than any pulse

_QUARTER = 1 + (HOMES.real > 0) + 2 * (HOMES.imag > 0)  # each patch's row of the levels; row 0 is the whole face
_NOISE, _WEIGHT, _CHANGE = range(3)  # rows of the state for each patch
_AGE_S, _USUAL_SIZE, _USUAL_TOTAL = range(3)  # the state of the trace


@subkernel
def _size(red: float, green: float, blue: float) -> float:
    mean = (red + green + blue) / 3
    return _TINT_WEIGHT * ((red - mean) ** 2 + (green - mean) ** 2 + (blue - mean) ** 2) / 3 + mean**2


@kernel
def _combine(
    old: Floats,
    new: Floats,
    skin: Floats,
    step_s: float,
    patches: Floats,
    trace: Floats,
    levels: Floats,
    ripples: Floats,
) -> float:
    """Add one frame to the state, which is the last four arrays, and return the ripple."""
    trace[_AGE_S] = min(trace[_AGE_S] + step_s, _MEMORY_S)
    rate = step_s / trace[_AGE_S]
    floor = _MIN_NOISE_FLOOR + _PULSE_ALLOWANCE * trace[_USUAL_SIZE]
    sizes = scratch(len(skin), np.float64)
    sums = scratch((len(levels), 4), np.float64)  # of red, green, blue and the weights
    for patch in range(len(skin)):
        red = log_step(old[patch, 0], new[patch, 0])
        green = log_step(old[patch, 1], new[patch, 1])
        blue = log_step(old[patch, 2], new[patch, 2])
        sizes[patch], patches[_WEIGHT, patch] = _size(red, green, blue), 0.0
        patches[_CHANGE, patch] = (red + green + blue) / 3 if skin[patch] > 0.5 else math.nan
        if not math.isnan(green):
            # The weight is the inverse of the noise. It falls again for a patch that changes far less than a pulse
            # would make it, because that is a block which the codec has frozen, or is not skin.
            noise = patches[_NOISE, patch] + 1e-12
            patches[_WEIGHT, patch] = skin[patch] * floor * noise / ((noise + floor) * (noise + floor / 10))
            weight = patches[_WEIGHT, patch] / (1 + sizes[patch] / (_HALF_WEIGHT_CHANGE * floor))
            for column, value in enumerate((red, green, blue, 1.0)):
                sums[0, column] += weight * value
                sums[_QUARTER[patch], column] += weight * value
    # A frame in which all patches jump, at a step of the exposure or a jerk of the head, is scaled down.
    trace[_USUAL_TOTAL] += rate * (sums[0, 3] - trace[_USUAL_TOTAL])
    share = sums[0, 3] / (max(sums[0, 3], trace[_USUAL_TOTAL]) + 1e-300)
    for region in range(len(levels)):
        for channel in range(3):
            sums[region, channel] *= share / (sums[region, 3] + 1e-300)
            levels[region, channel] += sums[region, channel] - levels[region, channel] * step_s / _DRIFT_S
    red, green, blue = sums[0, 0], sums[0, 1], sums[0, 2]
    trace[_USUAL_SIZE] += rate * (_size(red, green, blue) - trace[_USUAL_SIZE])
    for patch in range(len(skin)):
        if not math.isnan(sizes[patch]):
            patches[_NOISE, patch] += rate * share**2 * (sizes[patch] - patches[_NOISE, patch])
        patches[_CHANGE, patch] = share * patches[_CHANGE, patch] - (red + green + blue) / 3
    return ripple(patches[_CHANGE], step_s, ripples)


class PatchCombiner:
    """The skin's colour, from patches that are weighted by their recent and their present noise."""

    def __init__(self, start: Rgb) -> None:
        self._start = start
        self._patches = np.zeros((3, len(HOMES)))
        self._trace, self._levels = np.zeros(3), np.zeros((5, 3))
        self._ripple = ripple_state(len(HOMES))
        self.weights: Floats = self._patches[_WEIGHT]
        """Of each patch, on any scale."""
        self._flat_levels = self._levels.ravel()

    def add(self, old: Floats, new: Floats, skin: Floats, step_s: float) -> tuple[Rgb, tuple[float, ...], float]:
        """Take the patches' colours in two frames. Return the skin's colour, its quarters' and the ripple."""
        level = _combine(old, new, skin, step_s, self._patches, self._trace, self._levels, self._ripple)
        red, green, blue, *quarters = self._flat_levels.tolist()
        r, g, b = self._start
        color = r * math.exp(red), g * math.exp(green), b * math.exp(blue)
        return color, tuple(quarters), level
