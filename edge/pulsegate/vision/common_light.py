"""The change of light that several regions have in common: a median, so that a few that move do not count."""

import math

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.jit import kernel
from pulsegate.core.jit.median import median
from pulsegate.core.observation import Rgb

_DARK, _BRIGHT = math.log(5), math.log(253)  # a region outside these is clipped, and cannot show a change of light
_MIN_REGIONS = 2
_BASELINE_WEIGHT = 0.03  # for each frame


@kernel
def _update(levels: Floats, baselines: Floats, light: Floats, residuals: Floats) -> int:
    """Take one frame's log `levels`, and return how many regions count. Those whose residual is NaN are left out.

    The light, in the first row of `light`, is the regions' median deviation from their running `baselines`, plus the
    change that the baselines have absorbed, which is the second row. A median of steps would drift instead.
    """
    deviations, visible = np.empty(len(levels)), 0
    for region in range(len(levels)):
        if not _DARK < levels[region, 1] < _BRIGHT:
            residuals[region] = math.nan
        visible += not math.isnan(residuals[region])
    for channel in range(3):
        count = np.intp(0)
        for region in range(len(levels)):
            if math.isnan(baselines[region, channel]):  # new, or back in the picture: it joins without a step
                baselines[region, channel] = levels[region, channel] - light[0, channel] + light[1, channel]
            deviation = levels[region, channel] - baselines[region, channel]
            baselines[region, channel] += _BASELINE_WEIGHT * deviation
            if not math.isnan(residuals[region]) and _DARK < levels[region, channel] < _BRIGHT:
                deviations[count] = deviation
                count += 1
        common = median(deviations, count)
        step = light[1, channel] + common - light[0, channel]
        light[0, channel] += step
        light[1, channel] += _BASELINE_WEIGHT * common
        for region in range(len(levels)):
            residuals[region] -= step / 3
    return visible


class CommonLight:
    """Follows the light on a fixed number of regions."""

    def __init__(self, regions: int) -> None:
        self._baselines = np.full((regions, 3), np.nan)
        self._light = np.zeros((2, 3))

    def forget_regions(self) -> None:
        """Take note that the regions have been moved, so that their next levels make no step."""
        self._baselines.fill(np.nan)

    def update(self, levels: Floats, residuals: Floats) -> Rgb | None:
        """Return the log of the light from an arbitrary zero, or `None` if too few regions show it.

        `levels` has each region's log red, green and blue. `residuals` is NaN for a region to leave out, and the common
        step of brightness is subtracted from the rest.
        """
        visible = _update(levels, self._baselines, self._light, residuals)
        red, green, blue = self._light[0].tolist()
        return (red, green, blue) if visible >= _MIN_REGIONS else None
