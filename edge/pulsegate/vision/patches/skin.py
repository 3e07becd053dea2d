"""Learns which patches are skin from the face itself: fixed thresholds lose dark skin and tinted light."""

import math

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.jit import kernel, subkernel
from pulsegate.core.jit.median import median
from pulsegate.core.jit.scratch import scratch
from pulsegate.vision.patches.layout import HOMES

# In log units. Forehead and cheeks lie within half of these of each other, and a blue or white mask beyond the first.
_TINT, _BRIGHTNESS = 0.15, 1.0
_SKIN_LIKE = 0.25  # dark hair stays under this likeness, and a region that is half skin does not
_OTHER_GREY = 0.4  # in log units, for a picture without colour, in which nearly every grey is like the skin's
# The green from which a patch shows no pulse, and how far below that it begins to lose it.
_CLIPPED, _HEADROOM = 250.0, 10.0


@subkernel
def log_level(level: float) -> float:
    """Return the log of a mean pixel value, offset so that it is finite for black."""
    return math.log(level + 1)


@subkernel
def log_step(old: float, new: float) -> float:
    """Return the change of `log_level`."""
    return math.log((new + 1) / (old + 1))


@subkernel
def skin_tone(colors: Floats, tone: Floats) -> None:
    """Fill `tone` with the skin's log red over green, blue over green, and green.

    It is a median in which the upper half of the face counts twice, so that neither a mask nor a fringe decides it.
    """
    votes = scratch(len(colors), np.float64)
    for trait in range(3):
        count = 0
        for patch in range(len(colors)):
            if not math.isnan(colors[patch, 1]) and (HOMES[patch].imag < 0 or patch % 2):
                green = log_level(colors[patch, 1])
                votes[count] = green if trait == 2 else log_level(colors[patch, 2 * trait]) - green
                count += 1
        tone[trait] = median(votes, count)


@subkernel
def skin_likeness(red: float, green: float, blue: float, tone: Floats) -> float:
    """Return, from 0 to 1, how near a log colour is to the skin's `tone`."""
    distance = ((red - green - tone[0]) ** 2 + (blue - green - tone[1]) ** 2) / _TINT**2
    return float(1 / (1 + (distance + ((green - tone[2]) / _BRIGHTNESS) ** 2) ** 3))


@subkernel
def may_be_skin(red: float, green: float, blue: float, tone: Floats) -> bool:
    """Return whether a region of that log colour may hold some skin, and so some pulse."""
    if tone[0] or tone[1]:
        return skin_likeness(red, green, blue, tone) >= _SKIN_LIKE
    return bool(abs(green - tone[2]) <= _OTHER_GREY)


@kernel
def weigh_skin(colors: Floats, tone: Floats, skin: Floats) -> float:
    """Renew `tone`, fill `skin` with how far each patch is skin that can pulse, and return the share overexposed."""
    skin_tone(colors, tone)
    seen = clipped = 0
    for patch in range(len(colors)):
        red, green, blue = colors[patch, 0], colors[patch, 1], colors[patch, 2]
        skin[patch] = 0.0
        if not math.isnan(green):
            headroom = min(max((_CLIPPED - green) / _HEADROOM, 1e-3), 1.0)
            skin[patch] = headroom * skin_likeness(log_level(red), log_level(green), log_level(blue), tone)
            seen += 1
            clipped += green >= _CLIPPED
    return clipped / max(seen, 1)
