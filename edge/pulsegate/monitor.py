"""`Monitor`: the Python API for frames that arrive one by one."""

import itertools
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pulsegate.assembly import build_pipeline
from pulsegate.core.frame import Frame
from pulsegate.core.observation import Observation
from pulsegate.errors import InputError
from pulsegate.inference.model_set import load_model_set
from pulsegate.reading import Reading
from pulsegate.settings.arguments import measure_settings, number, with_zones
from pulsegate.settings.schema import CameraSettings
from pulsegate.sources.turning import presented

_SET_BACK_S = 1.0  # a time that is less far behind is jitter
_CONFIRM_S = 0.2  # times must run on from there for this long, so that one stray frame restarts nothing
_LUMA = (0.299, 0.587, 0.114)  # ITU-R BT.601, as in OpenCV's conversion to grey


class Monitor:
    """Measures heart rates from frames, skin colours or a pulse trace that you push to it.

    Each push returns the readings that fell due: one for each zone and second since the first push. `t_s` is the
    frame's own time in seconds, from any origin; a repeated or earlier time is skipped. If time is set back by a
    second or more and runs on from there, the measurement starts again. Use it from one thread.

    Args:
        models: The name of a shipped model set, or the folder of another.
        min_confidence: The confidence, 0.5 to 1, that a rate needs; `None` for the model set's own.
        yunet_model: YuNet's ONNX file, to find faces with; `None` for the bundled cascade.
        device_id: The `device` of each reading.
        rotation: The degrees clockwise that turn a frame upright: 0, 90, 180 or 270.
        infrared: Whether to measure brightness alone, because the colours are false under infrared light.
        breathing: Whether to measure the breathing rate too, which needs frames that show the chest.
        zones: Left, top, right and bottom by name, as shares of the upright frame. Each zone measures one person.
        people: How many people, up to 8, to measure anywhere in the frame; not together with `zones`.

    Raises:
        PulsegateError: A model is missing or damaged, or an argument is wrong. The pushes raise it too.
    """

    def __init__(
        self,
        *,
        models: str | os.PathLike[str] = "default",
        min_confidence: float | None = None,
        yunet_model: str | os.PathLike[str] | None = None,
        device_id: str = "monitor",
        rotation: int = 0,
        infrared: bool = False,
        breathing: bool = True,
        zones: Mapping[str, Sequence[float]] | None = None,
        people: int | None = None,
    ) -> None:
        settings = replace(measure_settings(models, min_confidence, yunet_model), breathing=breathing)
        settings = with_zones(settings, zones, people)
        self._zoned = None not in settings.areas
        self._camera = CameraSettings(rotation=rotation, infrared=infrared)
        self._new_pipeline = partial(build_pipeline, settings, device=device_id, models=load_model_set(settings.models))
        self.reset()

    def reset(self) -> None:
        """Forget the people and the clock, as for another recording. The models stay loaded."""
        self._last_t, self._visit_numbers = 0.0, itertools.count(1)
        self._restart()

    def _restart(self) -> None:
        self._pipeline = self._new_pipeline(visit_numbers=self._visit_numbers)
        self._latest_s, self._set_back_to_s, self._offset_s = -math.inf, math.inf, self._last_t

    def push_frame(self, frame_bgr: NDArray[Any], *, t_s: float) -> list[Reading]:
        """Take a `uint8` picture as OpenCV gives it: BGR of shape (height, width, 3), or grey. It is not kept."""
        if not isinstance(frame_bgr, np.ndarray):
            raise InputError(f"a frame must be a numpy array, not {type(frame_bgr).__name__}; did the capture fail?")
        shape = frame_bgr.shape
        if frame_bgr.dtype != np.uint8 or len(shape) < 2 or shape[2:] not in {(), (3,)} or min(shape[:2]) < 2:
            raise InputError(f"a frame must be uint8 of shape (height, width, 3), not {frame_bgr.dtype} of {shape}")
        frames = [Frame(number(t_s, "t_s"), frame_bgr)]
        return self._push(next(presented(frames, self._camera.rotation, grey=self._camera.infrared)))

    def push_color(self, *, r: float, g: float, b: float, t_s: float) -> list[Reading]:
        """Take the skin's mean colour, on any scale. NaN stands for a frame with no face."""
        rgb = (number(r, "r"), number(g, "g"), number(b, "b"))
        if self._camera.infrared:
            return self.push_pulse(-float(np.dot(rgb, _LUMA)), t_s=t_s)  # more blood, less light
        t_s = number(t_s, "t_s")
        return self._push(Observation.of_color(t_s, rgb) if math.isfinite(sum(rgb)) else Observation(t_s))

    def push_pulse(self, value: float, *, t_s: float) -> list[Reading]:
        """Take one value of a single-channel pulse trace, of any scale and sign. NaN stands for a missing value."""
        value, t_s = number(value, "value"), number(t_s, "t_s")
        return self._push(Observation.of_pulse(t_s, value) if math.isfinite(value) else Observation(t_s))

    def _push(self, item: Frame | Observation) -> list[Reading]:
        if self._zoned and isinstance(item, Observation):
            raise InputError("zones and people need pictures; use push_frame, or one Monitor for each trace")
        if math.isfinite(item.t_s) and not self._follow_clock(item.t_s):
            return []
        readings = [replace(each.reading, t=each.reading.t + self._offset_s) for each in self._pipeline.push(item)]
        self._latest_s = max(self._latest_s, item.t_s)
        self._last_t = readings[-1].t if readings else self._last_t
        return readings

    def _follow_clock(self, t_s: float) -> bool:
        """Return whether to measure at `t_s`. If the clock was set back, start again: it may be another person."""
        if t_s > self._latest_s:
            self._set_back_to_s = math.inf
            return True
        if not 0 <= t_s - self._set_back_to_s < _SET_BACK_S:
            self._set_back_to_s = t_s if t_s <= self._latest_s - _SET_BACK_S else math.inf
        if t_s - self._set_back_to_s < _CONFIRM_S:
            return False
        self._restart()
        return True
