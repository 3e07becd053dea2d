"""The change of light that several regions have in common: a median, so that a few that move do not count."""

import math

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.jit import subkernel
from pulsegate.core.jit.median import median
from pulsegate.core.jit.scratch import scratch
from pulsegate.core.observation import Rgb

_DARK, _BRIGHT = math.log(5), math.log(253)  # a region outside these is clipped, and cannot show a change of light
_MIN_REGIONS = 2
_BASELINE_S = 1.0944  # the time constant that the networks were trained with: 3 % a frame at 30 fps
_LIGHT, _ABSORBED = -2, -1  # the last rows of the state; before them is each region's baseline


def light_state(regions: int) -> Floats:
    """Return the state to begin with."""
    state = np.zeros((regions + 2, 3))
    forget_regions(state)
    return state


def forget_regions(state: Floats) -> None:
    """Take note that the regions have been moved, so that their next levels make no step."""
    state[:_LIGHT] = math.nan


@subkernel
def common_light(levels: Floats, residuals: Floats, step_s: float, state: Floats) -> Rgb | None:
    """Take each region's log red, green and blue. Return the log of the light, or `None` if too few regions show it.

    `residuals` is NaN for a region to leave out, and the common step of brightness is subtracted from the rest.

    The light, from an arbitrary zero, is the regions' median deviation from their running baselines, plus the change
    that the baselines have absorbed. A median of steps would drift instead.
    """
    weight, deviations, visible = 1 - math.exp(-step_s / _BASELINE_S), scratch(len(levels), np.float64), 0
    light, absorbed = state[_LIGHT], state[_ABSORBED]
    for region in range(len(levels)):
        if not _DARK < levels[region, 1] < _BRIGHT:
            residuals[region] = math.nan
        visible += not math.isnan(residuals[region])
    for channel in range(3):
        count = 0
        for region in range(len(levels)):
            level, baseline = levels[region, channel], state[region, channel]
            if math.isnan(baseline):  # new, or back in the picture: it joins without a step
                baseline = level - light[channel] + absorbed[channel]
            state[region, channel] = baseline + weight * (level - baseline)
            if not math.isnan(residuals[region]) and _DARK < level < _BRIGHT:
                deviations[count] = level - baseline
                count += 1
        common = median(deviations, count)
        step = absorbed[channel] + common - light[channel]
        light[channel] += step
        absorbed[channel] += weight * common
        for region in range(len(levels)):
            residuals[region] -= step / 3
    return (light[0], light[1], light[2]) if visible >= _MIN_REGIONS else None
