"""Decides when a picture without a face is worth a search, which costs as much as ten seconds of measuring."""

import math

from pulsegate.core.samples import Frame
from pulsegate.vision.detectors import SEARCH_ROUND
from pulsegate.vision.room import RoomWatch

_EAGER_S, _WEARY_S = 0.4, 0.9  # between looks; a television or a fan keeps a room changing all day
_EAGER_SEARCHES = 9
_IDLE_SEARCH_S = 45.0


class Lookout:
    """Asks for a round of searches after each change in the picture, and for hardly any in a room at rest."""

    def __init__(self) -> None:
        self._watch = RoomWatch()
        self._looked_s = self._searched_s = -math.inf
        self._searches_left = self._searches_in_a_row = 0

    def insist(self) -> None:
        """Ask for another round, change or not."""
        self._searches_left = SEARCH_ROUND

    def wants_search(self, frame: Frame) -> bool:
        """Return whether to search this frame."""
        if abs(frame.t_s - self._looked_s) < (_EAGER_S if self._searches_in_a_row < _EAGER_SEARCHES else _WEARY_S):
            return False
        self._looked_s = frame.t_s
        if self._watch.changed(frame.image):
            self.insist()
        if not self._searches_left and abs(frame.t_s - self._searched_s) < _IDLE_SEARCH_S:
            self._searches_in_a_row = 0
            return False
        self._searches_left = max(0, self._searches_left - 1)
        self._searches_in_a_row += 1
        self._searched_s = frame.t_s
        self._watch.mark(frame.image)
        return True
