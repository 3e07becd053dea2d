"""The Python API."""

import math
import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pulsegate.assembly import build_pipeline
from pulsegate.core.frame import Frame
from pulsegate.core.observation import Observation
from pulsegate.errors import InputError
from pulsegate.reading import Reading
from pulsegate.settings.loader import schema
from pulsegate.settings.schema import MeasureSettings


class Monitor:
    """Measures one person's heart rate from frames, skin colours or a pulse trace that you push to it.

    Each push returns the readings that fell due: one for each whole second since the first push. `t_s` is the
    frame's own time in seconds, from any origin; a repeated or earlier time is skipped. Use it from one thread.

    Args:
        models: The name of a shipped model set, or the folder of another.
        min_confidence: The confidence, 0.5 to 1, that a rate needs; `None` for the model set's own.
        yunet_model: YuNet's ONNX file, to find faces with; `None` for the bundled cascade.
        device_id: The `device` of each reading.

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
    ) -> None:
        if min_confidence is not None:
            schema()["measure.min_confidence"].checked(_number(min_confidence, "min_confidence"), "min_confidence")
        settings = MeasureSettings(
            models=os.fspath(models),
            min_confidence=min_confidence,
            yunet_model=None if yunet_model is None else os.fspath(yunet_model),
        )
        self._pipeline = build_pipeline(settings, device=device_id)

    def push_frame(self, frame_bgr: NDArray[Any], *, t_s: float) -> list[Reading]:
        """Take a `uint8` picture as OpenCV gives it: BGR of shape (height, width, 3), or grey. It is not kept."""
        if not isinstance(frame_bgr, np.ndarray):
            raise InputError(f"a frame must be a numpy array, not {type(frame_bgr).__name__}; did the capture fail?")
        shape = frame_bgr.shape
        if frame_bgr.dtype != np.uint8 or len(shape) < 2 or shape[2:] not in {(), (3,)} or min(shape[:2]) < 2:
            raise InputError(f"a frame must be uint8 of shape (height, width, 3), not {frame_bgr.dtype} of {shape}")
        return self._push(Frame(_number(t_s, "t_s"), frame_bgr))

    def push_color(self, *, r: float, g: float, b: float, t_s: float) -> list[Reading]:
        """Take the skin's mean colour, on any scale. NaN stands for a frame with no face."""
        rgb = (_number(r, "r"), _number(g, "g"), _number(b, "b"))
        t_s = _number(t_s, "t_s")
        return self._push(Observation.of_color(t_s, rgb) if math.isfinite(sum(rgb)) else Observation(t_s))

    def push_pulse(self, value: float, *, t_s: float) -> list[Reading]:
        """Take one value of a single-channel pulse trace, of any scale and sign. NaN stands for a missing value."""
        value, t_s = _number(value, "value"), _number(t_s, "t_s")
        return self._push(Observation.of_pulse(t_s, value) if math.isfinite(value) else Observation(t_s))

    def _push(self, item: Frame | Observation) -> list[Reading]:
        return [report.reading for report in self._pipeline.push(item)]


def _number(value: float, name: str) -> float:
    try:
        return float(value)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a number, not {value!r}") from error
