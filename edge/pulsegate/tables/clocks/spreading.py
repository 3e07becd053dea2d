"""Rows that share a stamp, because the clock ticks slowly or the samples came in packets, get times of their own."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pulsegate.core.arrays import Floats

SAME_STAMP_SHARE = 0.25  # of the usual step; rows closer than this came at once
_LONGEST_PACKET_S = 2.0
_BATCH_ROW_S, _LONGEST_BATCH_S = 0.01, 15.0  # a few beats that are stamped this close together came in one batch
_PAUSE_STEPS = 3.0
_MAX_STRETCH = 1.6  # rows that would be spread further apart than this many usual steps lie before a pause
_MAX_ROWS_PER_STAMP = 100_000


class Point(NamedTuple):
    """One row. A blank cell's value is NaN."""

    line: int
    t_s: float
    values: list[float]


def row_step(times: Floats, *, in_seconds: bool = False) -> float:
    """Return the mean time from row to row, without pauses. Some of `times` must rise."""
    steps = np.diff(times)
    rises = np.flatnonzero(steps > 0)
    if len(rises) > 1 and not steps.all():  # the first and the last stamp may have only some of their rows
        steps = steps[rises[0] + 1 : rises[-1] + 1]
    usual, long = np.quantile(steps[steps > 0], (0.5, 0.95), method="lower").tolist()
    in_batches = in_seconds and usual < _BATCH_ROW_S and _LONGEST_PACKET_S < long < _LONGEST_BATCH_S
    longest = max(_PAUSE_STEPS * (long if in_batches else usual), _LONGEST_PACKET_S * in_seconds)
    return float(steps[(steps >= 0) & (steps <= longest)].mean())


def spread(points: Iterable[Point], step_s: float) -> Iterator[Point]:
    """Space the rows of each stamp evenly up to the next stamp."""
    group: list[Point] = []
    first = True
    for point in points:
        if group and (abs(point.t_s - group[-1].t_s) >= SAME_STAMP_SHARE * step_s or len(group) >= _MAX_ROWS_PER_STAMP):
            start_s, own_s = group[0].t_s, (point.t_s - group[0].t_s) / len(group)
            if first and own_s > step_s:  # the recording began part of the way through this stamp
                start_s, own_s = point.t_s - len(group) * step_s, step_s
            yield from _spaced(group, start_s, own_s if 0 < own_s <= _MAX_STRETCH * step_s else step_s)
            group, first = [], False
        group.append(point)
    if group:
        yield from _spaced(group, group[0].t_s, step_s)


def _spaced(group: list[Point], start_s: float, step_s: float) -> Iterator[Point]:
    return (Point(point.line, start_s + number * step_s, point.values) for number, point in enumerate(group))
