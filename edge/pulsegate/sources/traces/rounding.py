"""Hobby sensors, such as the PulseSensor, filter a beat down to a spike. The networks expect a round pulse."""

import math
from collections.abc import Iterable, Iterator

from pulsegate.core.arrays import Floats
from pulsegate.core.observation import MAX_GAP_S
from pulsegate.tables.clocks.spreading import Point
from pulsegate.tables.signals.rhythm import peakedness

_ROUNDING_S = 0.3  # the time constant of a low-pass at the slowest heart's rate, which undoes the sensor's high-pass
_MIN_RATE_HZ = 70.0  # over a camera's, in whose trace a spike is a key frame and must stay sharp to be refused
_MIN_KURTOSIS = 4.0  # a sine has 1.5, 50 clinical finger clips had up to 3.2, and two PulseSensors 4.2 and 5.7


def needs_rounding(values: Floats, step_s: float | None) -> bool:
    """Return whether a wave is such a sensor's."""
    return bool(step_s and step_s < 1 / _MIN_RATE_HZ and peakedness(values, 1 / step_s) > _MIN_KURTOSIS)


def rounded(points: Iterable[Point]) -> Iterator[Point]:
    """Low-pass the one value of each point, starting afresh after a gap."""
    last_s, level = -math.inf, 0.0
    for point in points:
        if math.isnan(value := point.values[0]):
            yield point
            continue
        step_s, last_s = point.t_s - last_s, point.t_s
        level = value + (level - value) * math.exp(-step_s / _ROUNDING_S) if 0 <= step_s < MAX_GAP_S else value
        yield point._replace(values=[level])
