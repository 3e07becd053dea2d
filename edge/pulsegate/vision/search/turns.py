"""Whose turn it is to be measured. A face that shows no pulse may be a poster, and is remembered as one."""

import math
from collections import deque
from dataclasses import dataclass

from pulsegate.vision.box import Box

_STILL_PATIENCE_S = 6.5  # a clean pulse gives its first rate by then
_PATIENCE_S = 14.0  # for a face that moves, or that has its second turn
_LIVELY = 0.04  # in face widths; people who try to sit still stray further within seconds, and a picture does not
_SAME_PLACE = 0.35
_REMEMBERED = 8


@dataclass
class Turn:
    """One face's time under measurement."""

    first: Box
    began_s: float
    again: bool
    """Whether a face that did not move has had a turn at this place, in vain."""
    age_s: float = 0.0
    lively: bool = False
    pulse_age_s: float = -math.inf
    """The age at which it last showed a pulse."""
    over: bool = False

    def follow(self, box: Box, t_s: float) -> None:
        """Take note of where the face is now."""
        self.age_s = t_s - self.began_s
        self.lively = self.lively or self.first.mismatch(box) > _LIVELY

    def note(self, *, found_pulse: bool) -> None:
        """Take a second's outcome."""
        if found_pulse:
            self.pulse_age_s = self.age_s
        patience_s = _PATIENCE_S if self.lively or self.again else _STILL_PATIENCE_S
        self.over = not self.has_pulse and self.age_s >= patience_s

    @property
    def has_pulse(self) -> bool:
        """Whether it has ever shown a pulse. It then stays for as long as it is in view."""
        return self.pulse_age_s >= 0

    @property
    def open_to_rivals(self) -> bool:
        """Whether another face could take its place now."""
        return self.over or (self.again and not self.lively and not self.has_pulse)


class Turns:
    """Remembers where a face has neither moved nor shown a pulse, and tries every other face first."""

    def __init__(self) -> None:
        self._lifeless: deque[Box] = deque(maxlen=_REMEMBERED)

    def begin(self, box: Box, t_s: float) -> Turn:
        """Return the turn of the face at `box`."""
        return Turn(box, t_s, again=self._rank(box) > 0)

    def end(self, turn: Turn) -> None:
        """Remember what came of a turn. One that was cut short shows nothing."""
        if turn.has_pulse or turn.over:
            for box in [box for box in self._lifeless if box.mismatch(turn.first) < _SAME_PLACE]:
                self._lifeless.remove(box)
        if turn.over and not turn.lively:
            self._lifeless.append(turn.first)

    def choose(self, faces: list[Box], current: Turn | None = None) -> Box | None:
        """Return the face to follow the `current` one: the largest untried, or else the longest waiting."""
        if current and (current.lively or not current.over):
            faces = [face for face in faces if not self._rank(face)]
        return min(faces, key=lambda face: (self._rank(face), -face.size), default=None)

    def _rank(self, face: Box) -> int:
        """Return 0 for a place that is not remembered, and more the later its turn was."""
        return max((rank for rank, box in enumerate(self._lifeless, 1) if box.mismatch(face) < _SAME_PLACE), default=0)
