"""Decides when to search and at which angle. One look costs as much as several seconds of measuring."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pulsegate.core.frame import Frame
from pulsegate.vision.box import Box
from pulsegate.vision.search.changes import Change, ChangeDetector
from pulsegate.vision.search.detectors import Kind
from pulsegate.vision.search.zone import Zone

_EAGER_S, _WEARY_S = 0.19, 0.9  # between looks; a television or a fan keeps a room changing all day
_WATCH_S, _CROSSING_S = 0.65, 0.35
_FIRST_IDLE_S, _LAST_IDLE_S = 7.0, 60.0
# What a match needs. A masked or dim face may be only faint, and part of a face at another angle can be likely. So the
# bar comes down only after every angle has had its chance, and furthest at the usual one.
_FAINT, _LIKELY, _PLAIN = 0.55, 1.0, 1.6
_USUAL_DEG = 10  # a turn that still counts as the usual angle


def _round(first_deg: int, kind: Kind, usual: list[tuple[int, Kind]]) -> list[tuple[int, Kind]]:
    """Return turns 30 degrees apart, the likeliest first, with the `usual` looks spread among them."""
    turns = [sign * turn for turn in (30, 90, 60, 120, 150) for sign in (1, -1)]
    looks = [(first_deg + turn, kind) for turn in (*([0] if first_deg else []), *turns[:4], 180, *turns[4:])]
    for place, look in zip((0, 3, 4, 8, 12), usual, strict=False):
        looks.insert(place, look)
    return looks


# Turns from the usual angle. A cascade sees 15 degrees to each side, and less of a poor face, so the second round
# looks between the angles of the first. The usual angle comes often, each time a little askew, for a fresh chance.
_FIRST_ROUND = _round(
    0, Kind.FRONTAL, [(0, Kind.FRONTAL), (0, Kind.SMALL), (0, Kind.PROFILE), (-7, Kind.FRONTAL), (7, Kind.FRONTAL)]
)
_SMALL_ROUND = _round(0, Kind.SMALL, [(3, Kind.SMALL), (0, Kind.FRONTAL), (0, Kind.SMALL), (0, Kind.FRONTAL)])
_TOUR = [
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
    min_strength: float = _FAINT


class DetectionScheduler:
    """Asks for a tour of all angles after each change in the picture, and for hardly a look in a room at rest."""

    def __init__(self, zone: Zone, usual_deg: float, *, proven: bool = False) -> None:
        """`usual_deg` is the angle to try first; it is `proven` if a face has shown a pulse at it."""
        self._zone, self._toured = zone, proven
        quarter_deg = 90.0 * round(usual_deg / 90)  # how the camera hangs
        self._usual_deg = quarter_deg if abs(usual_deg - quarter_deg) <= _USUAL_DEG else usual_deg
        self._watch = ChangeDetector()
        self._watched_s = self._looked_s = self._stirred_s = -math.inf
        self._idle_s = _FIRST_IDLE_S
        self._place = self._looks_left = self._eager_looks = 0

    @property
    def at_rest(self) -> bool:
        """Whether every look that a change called for has been asked for."""
        return self._watched_s > -math.inf and not self._looks_left

    def next_request(self, frame: Frame, besides: Sequence[Box] = (), *, eager: bool = True) -> SearchRequest | None:
        """Return what to search this frame for, if it is worth a search.

        `besides` are the faces that are known already. Unless `eager`, looks come slowly, whatever changes.
        """
        if eager and abs(frame.t_s - self._watched_s) >= _WATCH_S:
            self._heed(self._watch.see(frame, self._zone, besides), frame.t_s)
        if abs(frame.t_s - self._looked_s) < self._wait_s(frame.t_s):
            return None
        self._looked_s = frame.t_s
        if not self._looks_left:
            self._idle_s = min(2 * self._idle_s, _LAST_IDLE_S) if eager else _FIRST_IDLE_S
            return SearchRequest(self._usual_deg)
        self._looks_left, self._eager_looks = self._looks_left - 1, max(0, self._eager_looks - 1)
        if not self._looks_left:
            self._watch.mark_rest()
        return self._next_of_tour()

    def _wait_s(self, t_s: float) -> float:
        if not self._eager_looks:
            return _WEARY_S if self._looks_left else self._idle_s
        # Whoever is still crossing the room cannot be measured yet.
        return _CROSSING_S if abs(t_s - self._stirred_s) <= _WATCH_S else _EAGER_S

    def _next_of_tour(self) -> SearchRequest:
        turn_deg, kind = _TOUR[self._place]
        self._toured = self._toured or self._place >= len(_FIRST_ROUND)
        self._place = (self._place + 1) % len(_TOUR)
        if abs(turn_deg) <= _USUAL_DEG and kind is Kind.FRONTAL:
            min_strength = _FAINT if self._toured else _LIKELY
        else:
            min_strength = _LIKELY if self._toured else _PLAIN
        return SearchRequest(math.remainder(self._usual_deg + turn_deg, 360), kind, min_strength)

    def _heed(self, change: Change, t_s: float) -> None:
        first, self._watched_s = self._watched_s == -math.inf, t_s
        if first:
            self._looks_left = self._eager_looks = len(_TOUR)
        elif change is Change.UNDONE:
            self._looks_left = self._eager_looks = 0
        elif change is Change.USUAL:
            self._place = self._place if self._looks_left else 0
            self._looks_left = len(_TOUR)  # the last such change may be a sleeper who turns to the camera
        elif change is Change.NEW:
            if not self._eager_looks or self._place >= len(_FIRST_ROUND):
                self._place = 0
            self._idle_s, self._stirred_s = _FIRST_IDLE_S, t_s
            self._looks_left = len(_TOUR) - self._place
            self._eager_looks = self._looks_left - len(_SMALL_ROUND)  # which costs as much as the other two
