"""Decides when to search and at which angle. One search costs as much as several seconds of measuring."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pulsegate.core.frame import Frame
from pulsegate.vision.box import Box
from pulsegate.vision.search.changes import Change, ChangeDetector
from pulsegate.vision.search.detectors import Kind
from pulsegate.vision.search.zone import Zone

_FAST_S, _SLOW_S = 0.19, 0.9  # between searches: after a new change, and during a recurring one, such as a television
_CHANGE_CHECK_S, _CROSSING_S = 0.65, 0.35  # between checks for a change, and between searches while it goes on
_FIRST_IDLE_S, _LAST_IDLE_S = 7.0, 60.0  # between searches of a still room; the interval doubles
# Thresholds on `Match.strength`. A masked or dim face may match weakly, and part of a face at another angle can match
# better. So the threshold is lowered only after all angles have been searched once, and most at the usual angle.
_WEAK, _MEDIUM, _STRONG = 0.55, 1.0, 1.6
_USUAL_DEG = 10  # an offset that still counts as the usual angle


def _round(first_deg: int, kind: Kind, usual: list[tuple[int, Kind]]) -> list[tuple[int, Kind]]:
    """Return angle offsets 30 degrees apart, the likeliest first, with the `usual` searches spread among them."""
    turns = [sign * turn for turn in (30, 90, 60, 120, 150) for sign in (1, -1)]
    searches = [(first_deg + turn, kind) for turn in (*([0] if first_deg else []), *turns[:4], 180, *turns[4:])]
    for place, search in zip((0, 3, 4, 8, 12), usual, strict=False):
        searches.insert(place, search)
    return searches


# Offsets from the usual angle. A cascade tolerates 15 degrees, and less on a poor face, so the second round searches
# between the angles of the first. The usual angle is repeated with small offsets, so that it is not the same test.
_FIRST_ROUND = _round(
    0, Kind.FRONTAL, [(0, Kind.FRONTAL), (0, Kind.SMALL), (0, Kind.PROFILE), (-7, Kind.FRONTAL), (7, Kind.FRONTAL)]
)
_SMALL_ROUND = _round(0, Kind.SMALL, [(3, Kind.SMALL), (0, Kind.FRONTAL), (0, Kind.SMALL), (0, Kind.FRONTAL)])
_SWEEP = [
    *_FIRST_ROUND,
    *_round(15, Kind.FRONTAL, [(0, Kind.FRONTAL), (-3, Kind.FRONTAL), (0, Kind.PROFILE), (3, Kind.FRONTAL)]),
    (0, Kind.FRONTAL),
    *_SMALL_ROUND,
]


@dataclass(frozen=True, slots=True)
class SearchRequest:
    """One search of the picture."""

    angle_deg: float = 0.0
    kind: Kind = Kind.FRONTAL
    min_strength: float = _WEAK


class DetectionScheduler:
    """Schedules a sweep of all angles after each change in the picture, and only rare searches of a still room."""

    def __init__(self, zone: Zone, usual_deg: float, *, confirmed: bool = False) -> None:
        """`usual_deg` is the angle to try first; it is `confirmed` if a face has shown a pulse at it."""
        self._zone, self._lenient = zone, confirmed
        quarter_deg = 90.0 * round(usual_deg / 90)  # how the camera hangs
        self._usual_deg = quarter_deg if abs(usual_deg - quarter_deg) <= _USUAL_DEG else usual_deg
        self._changes = ChangeDetector()
        self._checked_s = self._searched_s = self._changed_s = -math.inf
        self._idle_s = _FIRST_IDLE_S
        self._place = self._remaining = self._remaining_fast = 0

    @property
    def at_rest(self) -> bool:
        """Whether the sweep that the last change started is complete."""
        return self._checked_s > -math.inf and not self._remaining

    def next_request(self, frame: Frame, besides: Sequence[Box] = (), *, eager: bool = True) -> SearchRequest | None:
        """Return what to search this frame for, or `None` if no search is due.

        `besides` are the faces that are known already. Unless `eager`, changes in the picture are ignored.
        """
        if eager and abs(frame.t_s - self._checked_s) >= _CHANGE_CHECK_S:
            self._reschedule(self._changes.see(frame, self._zone, besides), frame.t_s)
        if abs(frame.t_s - self._searched_s) < self._wait_s(frame.t_s):
            return None
        self._searched_s = frame.t_s
        if not self._remaining:
            self._idle_s = min(2 * self._idle_s, _LAST_IDLE_S) if eager else _FIRST_IDLE_S
            return SearchRequest(self._usual_deg)
        self._remaining, self._remaining_fast = self._remaining - 1, max(0, self._remaining_fast - 1)
        if not self._remaining:
            self._changes.mark_rest()
        return self._next_of_sweep()

    def _wait_s(self, t_s: float) -> float:
        if not self._remaining_fast:
            return _SLOW_S if self._remaining else self._idle_s
        # A person who is still moving cannot be measured yet, so searching faster would gain nothing.
        return _CROSSING_S if abs(t_s - self._changed_s) <= _CHANGE_CHECK_S else _FAST_S

    def _next_of_sweep(self) -> SearchRequest:
        turn_deg, kind = _SWEEP[self._place]
        self._lenient = self._lenient or self._place >= len(_FIRST_ROUND)
        self._place = (self._place + 1) % len(_SWEEP)
        if abs(turn_deg) <= _USUAL_DEG and kind is Kind.FRONTAL:
            min_strength = _WEAK if self._lenient else _MEDIUM
        else:
            min_strength = _MEDIUM if self._lenient else _STRONG
        return SearchRequest(math.remainder(self._usual_deg + turn_deg, 360), kind, min_strength)

    def _reschedule(self, change: Change, t_s: float) -> None:
        first, self._checked_s = self._checked_s == -math.inf, t_s
        if first:
            self._remaining = self._remaining_fast = len(_SWEEP)
        elif change is Change.UNDONE:
            self._remaining = self._remaining_fast = 0
        elif change is Change.USUAL:
            self._place = self._place if self._remaining else 0
            self._remaining = len(_SWEEP)  # the last such change may be a sleeper who turns to the camera
        elif change is Change.NEW:
            if not self._remaining_fast or self._place >= len(_FIRST_ROUND):
                self._place = 0
            self._idle_s, self._changed_s = _FIRST_IDLE_S, t_s
            self._remaining = len(_SWEEP) - self._place
            self._remaining_fast = self._remaining - len(_SMALL_ROUND)  # that round costs as much as the other two
