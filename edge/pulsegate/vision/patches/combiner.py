"""Makes one trace of the patches: the running sum of a weighted mean of their changes.

Since only changes are averaged, a weight can change, and a patch can come, go or be put back, with no step.
The constants were set by the pulse's signal-to-noise ratio on real video, of people who move and through a hard codec.
"""

import math

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.jit import kernel, subkernel
from pulsegate.core.observation import Rgb
from pulsegate.vision.patches.skin import log_level
from pulsegate.vision.ripple import ripple, ripple_state

_MEMORY_S = 4.0
_TINT = 5.0  # a change of tint counts this much more than one of brightness, which the networks can take out
_LEAST_FLOOR = 3e-6  # the squared change that an ordinary pulse makes in a frame
_OWN = 2.0  # times the trace's own squared change: up to here a patch's change is its pulse, not its noise
_SUDDEN = 3.0  # times that floor; a patch that changes this much in one frame counts half in it
_DRIFT_S = 30.0  # a sum of changes wanders, so it is drawn back to its start, far more slowly than any pulse

_NOISE, _WEIGHT, _CHANGE = range(3)  # rows of the state for each patch
_AGE_S, _USUAL_SIZE, _USUAL_TOTAL, _LEVELS = range(4)  # the state of the trace; the last is three numbers


@subkernel
def _size(red: float, green: float, blue: float) -> float:
    mean = (red + green + blue) / 3
    return _TINT * ((red - mean) ** 2 + (green - mean) ** 2 + (blue - mean) ** 2) / 3 + mean**2


@kernel
def _blend(old: Floats, new: Floats, skin: Floats, step_s: float, patches: Floats, trace: Floats) -> None:
    """Add one frame to the state."""
    trace[_AGE_S] = min(trace[_AGE_S] + step_s, _MEMORY_S)
    rate = step_s / trace[_AGE_S]
    floor = _LEAST_FLOOR + _OWN * trace[_USUAL_SIZE]
    sizes = np.empty(len(skin))
    total = reds = greens = blues = 0.0
    for patch in range(len(skin)):
        red = log_level(new[patch, 0]) - log_level(old[patch, 0])
        green = log_level(new[patch, 1]) - log_level(old[patch, 1])
        blue = log_level(new[patch, 2]) - log_level(old[patch, 2])
        sizes[patch], patches[_WEIGHT, patch] = _size(red, green, blue), 0.0
        patches[_CHANGE, patch] = (red + green + blue) / 3 if skin[patch] > 0.5 else math.nan
        if not math.isnan(green):
            # A patch far quieter than a pulse holds none: it is a frozen block, or no skin.
            noise = patches[_NOISE, patch] + 1e-12
            patches[_WEIGHT, patch] = skin[patch] * floor * noise / ((noise + floor) * (noise + floor / 10))
            weight = patches[_WEIGHT, patch] / (1 + sizes[patch] / (_SUDDEN * floor))
            total, reds, greens, blues = (
                total + weight,
                reds + weight * red,
                greens + weight * green,
                blues + weight * blue,
            )
    # A frame in which all patches leap, at a step of the exposure or a jerk of the head, counts for little.
    trace[_USUAL_TOTAL] += rate * (total - trace[_USUAL_TOTAL])
    scale = 1 / (max(total, trace[_USUAL_TOTAL]) + 1e-300)
    red, green, blue, share = scale * reds, scale * greens, scale * blues, scale * total
    trace[_USUAL_SIZE] += rate * (_size(red, green, blue) - trace[_USUAL_SIZE])
    for channel, change in enumerate((red, green, blue)):
        trace[_LEVELS + channel] += change - trace[_LEVELS + channel] * step_s / _DRIFT_S
    for patch in range(len(skin)):
        if not math.isnan(sizes[patch]):
            patches[_NOISE, patch] += rate * share**2 * (sizes[patch] - patches[_NOISE, patch])
        patches[_CHANGE, patch] = share * patches[_CHANGE, patch] - (red + green + blue) / 3


class PatchCombiner:
    """The skin's colour, from patches that are weighted by how quiet they have been and are now."""

    def __init__(self, patches: int, start: Rgb) -> None:
        self._start = start
        self._patches = np.zeros((3, patches))
        self._trace = np.zeros(_LEVELS + 3)
        self._ripple = ripple_state(patches)
        self.weights: Floats = self._patches[_WEIGHT]
        """Of each patch, on any scale."""
        self._changes = self._patches[_CHANGE]

    def add(self, old: Floats, new: Floats, skin: Floats, step_s: float) -> tuple[Rgb, float]:
        """Take the patches' colours in two frames. Return the skin's colour, and their ripple."""
        _blend(old, new, skin, step_s, self._patches, self._trace)
        red, green, blue = self._trace[_LEVELS:].tolist()
        r, g, b = self._start
        return (r * math.exp(red), g * math.exp(green), b * math.exp(blue)), ripple(self._changes, step_s, self._ripple)
