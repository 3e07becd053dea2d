"""Notices light or exposure that keeps changing, in the samples as they come.

An exposure that hunts can repeat so exactly that it is taken out as a codec's cycle, and then shows in no later stage.
"""

import math

from pulsegate.core.samples import Scene

_LEVEL_S, _MEMORY_S = 0.5, 3.0
_SWING = 0.004  # of log brightness, in both skin and background; a key frame's step is smaller, and brief
_SWING_ALONE = 0.02  # with no background to compare: several times the deepest pulse
_OFTEN = 0.4  # of the time; a lamp that is switched on once is over this for a few seconds only


class LightSwings:
    """Keeps the share of recent time in which the skin and the room have left their level together."""

    def __init__(self) -> None:
        self._last: Scene | None = None
        self._t_s = -math.inf
        self._skin = self._room = self._share = 0.0

    def add(self, t_s: float, scene: Scene | None) -> None:
        """Take a sample's scene."""
        last, step_s = self._last, t_s - self._t_s
        self._last, self._t_s = scene, t_s
        if scene is None or last is None or scene.track != last.track:
            self._skin = self._room = self._share = 0.0
            return
        kept = math.exp(-step_s / _LEVEL_S)
        self._skin = kept * self._skin + math.log((scene.brightness + 1) / (last.brightness + 1))
        if scene.room and last.room:
            self._room = kept * self._room + scene.room[1] - last.room[1]
            swings = min(self._skin, self._room) > _SWING or max(self._skin, self._room) < -_SWING
        else:
            swings = abs(self._skin) > _SWING_ALONE
        self._share += (swings - self._share) * step_s / (step_s + _MEMORY_S)

    @property
    def often(self) -> bool:
        """Whether the light keeps changing."""
        return self._share > _OFTEN
