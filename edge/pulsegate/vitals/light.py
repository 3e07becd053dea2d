"""Notices light or exposure that keeps changing, in the samples as they come.

An exposure that hunts can repeat so exactly that it is taken out as a codec's cycle, and then shows in no later stage.
"""

import math

from pulsegate.core.observation import FaceObservation, Observation, Rgb

_LEVEL_S, _MEMORY_S = 0.5, 3.0
_SWING = 0.004  # of log brightness, in both skin and background; a key frame's step is smaller, and brief
_SWING_ALONE = 0.02  # with no background to compare: several times the deepest pulse
_OFTEN = 0.4  # of the time; a lamp that is switched on once is over this for a few seconds only


class LightSwings:
    """Keeps the share of recent time in which the skin and the room have left their level together."""

    def __init__(self) -> None:
        self._last: FaceObservation | None = None
        self._light: Rgb | None = None
        self._t_s = -math.inf
        self._skin = self._room = self._share = 0.0

    def add(self, observation: Observation, face: FaceObservation) -> None:
        """Take a frame that shows a face."""
        last, last_light, step_s = self._last, self._light, observation.t_s - self._t_s
        light = observation.background.light if observation.background else None
        self._last, self._light, self._t_s = face, light, observation.t_s
        if not (face.details and last and last.details and face.track == last.track):
            self._skin = self._room = self._share = 0.0
            return
        kept = math.exp(-step_s / _LEVEL_S)
        self._skin = kept * self._skin + math.log((face.details.brightness + 1) / (last.details.brightness + 1))
        if light and last_light:
            self._room = kept * self._room + light[1] - last_light[1]
            swings = min(self._skin, self._room) > _SWING or max(self._skin, self._room) < -_SWING
        else:
            swings = abs(self._skin) > _SWING_ALONE
        self._share += (swings - self._share) * step_s / (step_s + _MEMORY_S)

    @property
    def often(self) -> bool:
        """Whether the light keeps changing."""
        return self._share > _OFTEN
