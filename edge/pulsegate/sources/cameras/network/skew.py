"""Estimates a camera's clock skew from the arrival times of its packets.

Network delay has a lower bound, so the earliest arrivals lie on a straight line, whatever the jitter and the bursts.
Its slope is the ratio of the two clocks (Moon, Skelly and Towsley 1999, doi:10.1109/INFCOM.1999.749287).
"""

import itertools
from collections import deque
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

_SLOT_S = 0.25  # of arrivals this close, only the earliest for its stamp is kept
_SLOTS = 120
_RECENT_SLOTS = 12  # slots
_MIN_SLOTS, _SHORTEST_S = 6, 2.5
_MAX_UNCERTAINTY = 0.008  # the largest relative uncertainty of a known ratio: 1.5 bpm at the highest rates
_LEAST_SCATTER_S = 0.01
_LOST_S = 0.3  # when the earliest arrivals stay this far off the line, the skew or the timestamps have changed
_SET_BACK_S = 1.0  # frames that are sent out of order lie closer
_LIKELY_RATIOS = (
    0.77,
    1.3,
)  # 20 % either way, by either clock, and a margin; beyond it, a slow link is the likelier cause
_PROOF_S = 10.0  # the backlog of a new connection may take some seconds to drain


class _Point(NamedTuple):
    stamp_s: float
    arrival_s: float


class _Line(NamedTuple):
    ratio: float
    scatter_s: float
    span_s: float

    @property
    def sure(self) -> bool:
        return self.span_s >= _SHORTEST_S and self.scatter_s + _LEAST_SCATTER_S <= _MAX_UNCERTAINTY * self.span_s


class SkewEstimator:
    """Fits the lower envelope of one connection's arrival times."""

    def __init__(self) -> None:
        self.ratio = 1.0
        """Real seconds to one second of timestamps; a guess while it is not `known`."""
        self.known = False
        self.unlikely_ratio: float | None = None
        """A steady ratio that is too far from 1 to be clock skew."""
        self._points: deque[_Point] = deque(maxlen=_SLOTS)
        self._slot_s = 0.0

    def note(self, stamp_s: float, arrival_s: float) -> None:
        """Take one packet."""
        points = self._points
        if points and stamp_s < points[-1].stamp_s - _SET_BACK_S:
            points.clear()
            self.known = False
        if points and stamp_s <= points[-1].stamp_s:
            return
        if not points or arrival_s - self._slot_s >= _SLOT_S:
            self._learn()
            self._slot_s = arrival_s
            points.append(_Point(stamp_s, arrival_s))
        elif arrival_s - points[-1].arrival_s < self.ratio * (stamp_s - points[-1].stamp_s):
            points[-1] = _Point(stamp_s, arrival_s)

    def due_s(self, stamp_s: float) -> float:
        """Return when a frame would arrive if nothing held it up. A packet must have been noted."""
        recent = itertools.islice(reversed(self._points), _RECENT_SLOTS)
        return min(point.arrival_s + self.ratio * (stamp_s - point.stamp_s) for point in recent)

    def _learn(self) -> None:
        points = list(self._points)
        if self.known:
            line = _fit(points)
            if line.scatter_s < _LOST_S and _is_likely(line.ratio):
                self.ratio = line.ratio
                return
            self.known, points = False, points[-_RECENT_SLOTS:]
            self._keep(points)
        while len(points) >= _MIN_SLOTS:
            line = _fit(points)
            if line.sure and _is_likely(line.ratio):
                self.ratio, self.known = line.ratio, True
                self._keep(points)
                return
            if line.sure and line.span_s >= _PROOF_S:
                self.unlikely_ratio = line.ratio
            points = points[len(points) // 3 :]  # the older ones may be a backlog, or from before a change

    def _keep(self, points: list[_Point]) -> None:
        self._points.clear()
        self._points.extend(points)


def _is_likely(ratio: float) -> bool:
    return _LIKELY_RATIOS[0] <= ratio <= _LIKELY_RATIOS[1]


def _fit(points: Sequence[_Point]) -> _Line:
    """Return the line that lies under all points and closest to them: the edge of their hull at their middle."""
    hull: list[_Point] = []
    for point in points:
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    middle_s = points[len(points) // 2].stamp_s
    start, end = next(edge for edge in itertools.pairwise(hull) if edge[1].stamp_s >= middle_s)
    ratio = _slope(start, end)
    delays_s = [point.arrival_s - start.arrival_s - ratio * (point.stamp_s - start.stamp_s) for point in points]
    # Its scatter is that of the worst stretch, because among scattered points a few lie on the line by chance.
    size = max(2, min(_RECENT_SLOTS, len(points) // 4))
    stretches = [delays_s[:size], *(delays_s[end - size : end] for end in range(len(points), size, -size))]
    return _Line(ratio, max(median(delays_s), *map(min, stretches)), points[-1].arrival_s - points[0].arrival_s)


def _slope(start: _Point, end: _Point) -> float:
    return (end.arrival_s - start.arrival_s) / (end.stamp_s - start.stamp_s)
