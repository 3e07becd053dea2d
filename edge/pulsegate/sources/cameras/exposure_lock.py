"""Lets a camera settle, corrects its exposure for the faces, and holds it there until the light really changes.

Automatic exposure and white balance answer every movement with a change far larger than a pulse.
"""

import logging
import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import TypeAlias

from pulsegate.core.frame import Frame
from pulsegate.sources.cameras.exposure import Exposure, ExposureControls
from pulsegate.sources.source import ExposureTarget

log = logging.getLogger(__name__)

_METERING_INTERVAL_S = 0.2  # between measurements of the picture's brightness
_STEADY_S, _STEADY = 0.6, 0.03  # settled: no change of more than 3 % for this long
_SETTLE_LIMIT_S = 3.0  # well under the signal that a first rate needs, so that none comes from an unlocked picture
_CONTROL_DELAY_S, _CONTROL_LIMIT_S = 0.3, 1.5  # controls act some frames late
_CONTROL_TOLERANCE = 0.08  # a sensor rounds times to lines and gains to steps
_FIND_FACE_S = 2.0
# The skin's green. Above the band its red, about 1.35 times as high, burns out; below it a pulse is a third of a level.
_FACE_LOW, _FACE_TARGET, _FACE_HIGH = 80.0, 125.0, 180.0
_BRIGHTEST_TARGET = 165.0  # for the brightest of faces that differ widely
_GAMMA = 2.2
_MAX_STEP = 3.0
_MAX_CORRECTIONS = 4
_CHANGE, _CHANGE_S = 1.35, 2.0  # levels that stay this far off are other light: twice or half as much
_BLACK = 8.0  # added to levels before they are compared, so that noise in the dark is no change


@dataclass(frozen=True)
class _Levels:
    t_s: float
    picture: float
    faces: tuple[float, ...]

    @property
    def face(self) -> float | None:
        """The level to steer by: between the darkest and the brightest face, but never so as to burn that one out."""
        if not self.faces:
            return None
        return max(math.sqrt(min(self.faces) * max(self.faces)), max(self.faces) * _FACE_TARGET / _BRIGHTEST_TARGET)


_Steps: TypeAlias = Generator[None, _Levels, _Levels]
"""A phase is written as plain steps. Each `yield` waits for the next brightness levels; it returns the last."""


class ExposureLock:
    """Steers `controls` by the frames that it is shown."""

    def __init__(self, controls: ExposureControls, subject: ExposureTarget | None, *, mains_hz: int) -> None:
        self._controls, self._subject, self._mains_hz = controls, subject, mains_hz
        self._metered_s = -math.inf
        self._held = Exposure(0.0)
        self._steps = self._run()
        next(self._steps)

    def watch(self, frame: Frame) -> None:
        """Look at a frame that the subject has just been measured in."""
        if abs(frame.t_s - self._metered_s) >= _METERING_INTERVAL_S:
            self._metered_s = frame.t_s
            faces = self._subject.face_levels if self._subject else ()
            self._steps.send(_Levels(frame.t_s, frame.mean_level(), faces))

    def _run(self) -> _Steps:
        while True:
            settled = yield from self._settle()
            self._held = self._controls.range.steady(self._controls.current(), mains_hz=self._mains_hz)
            last = yield from self._apply()
            last = yield from self._correct(last, picture_target=settled.picture)
            log.info("exposure locked at %.1f ms, gain %.1f", self._held.time_us / 1000, self._held.gain)
            yield from self._hold_until_the_light_changes(last)
            self._controls.release()
            self._restart_signal()

    def _settle(self) -> _Steps:
        first = since = last = yield
        exposure = self._controls.current()
        while last.t_s - since.t_s < _STEADY_S and last.t_s - first.t_s < _SETTLE_LIMIT_S:
            last = yield
            now = self._controls.current()
            if not now.near(exposure, _STEADY) or _differ(last.picture, since.picture, 1 + _STEADY):
                since, exposure = last, now
        return last

    def _apply(self) -> _Steps:
        """Send the held exposure, wait until frames have it, and find the faces again."""
        self._controls.hold(self._held)
        first = last = yield
        expected = max(1, len(first.faces))
        while last.t_s - first.t_s < _CONTROL_LIMIT_S:
            last = yield
            if last.t_s - first.t_s >= _CONTROL_DELAY_S and self._controls.current().near(
                self._held, _CONTROL_TOLERANCE
            ):
                break
        self._restart_signal()
        first = last = yield
        while len(last.faces) < expected and last.t_s - first.t_s < _FIND_FACE_S:
            last = yield
        return last

    def _correct(self, last: _Levels, *, picture_target: float | None) -> _Steps:
        """Bring the faces into their band. Without a face, bring the picture back to how the camera had it."""
        for _ in range(_MAX_CORRECTIONS):
            if last.face is not None and (last.face < _FACE_LOW or max(last.faces) > _FACE_HIGH):
                exposure, picture_target = self._corrected(last.face, _FACE_TARGET), None
            elif last.face is None and picture_target is not None and _differ(last.picture, picture_target, _CHANGE):
                exposure = self._corrected(last.picture, picture_target)
            else:
                break
            if exposure.near(self._held, _CONTROL_TOLERANCE):  # the camera can do no better
                break
            self._held = exposure
            last = yield from self._apply()
        return last

    def _corrected(self, level: float, target: float) -> Exposure:
        brighter = min(max((target / max(level, 1.0)) ** _GAMMA, 1 / _MAX_STEP), _MAX_STEP)
        return self._controls.range.steady(self._held, mains_hz=self._mains_hz, brighter=brighter)

    def _hold_until_the_light_changes(self, locked: _Levels) -> _Steps:
        """Meter on the face if there is one, so that motion behind it does not interrupt a measurement."""
        usual = last = locked
        while last.t_s - usual.t_s < _CHANGE_S:
            last = yield
            if len(last.faces) > len(locked.faces):  # someone has come
                usual = locked = last = yield from self._correct(last, picture_target=None)
            elif 0 < len(last.faces) < len(locked.faces):  # someone has gone, and the others are not to be disturbed
                usual = locked = last
            elif last.face is not None and locked.face is not None:
                usual = usual if _differ(last.face, locked.face, _CHANGE) else last
            elif not _differ(last.picture, locked.picture, _CHANGE):
                usual = last
        return last

    def _restart_signal(self) -> None:
        if self._subject:
            self._subject.restart_signal()


def _differ(level: float, other: float, factor: float) -> bool:
    return abs(math.log((level + _BLACK) / (other + _BLACK))) > math.log(factor)
