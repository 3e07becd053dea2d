"""Chooses the sensor's mode. Left to itself, libcamera zooms in for a small picture."""

import importlib
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pulsegate.settings.schema import CameraSettings

_FULL_VIEW = 0.99  # of the widest view; the ov5647's 640 x 480 sees 0.975, and skips three of every four pixels
_PROBE = {"size": (640, 480), "format": "YUV420"}
_FAILURES = (RuntimeError, OSError, LookupError, AttributeError, ImportError, ArithmeticError)


@dataclass(frozen=True)
class _Mode:
    size: tuple[int, int]
    bit_depth: int
    fps: float
    view_px: int


def is_bare_sensor(camera: Any) -> bool:
    """Return whether it is a sensor on the Pi's camera port, and not a USB camera."""
    return "ColorFilterArrangement" in camera.camera_properties


def raw_request(camera: Any, platform: str) -> dict[str, Any]:
    """Return what to ask of the raw stream. A Pi 5 compresses it with loss, unless it is asked for unpacked."""
    unpack = platform == "PISP" and is_bare_sensor(camera)
    return {"format": camera.sensor_format.removesuffix("_CSI2P")} if unpack else {}


def sensor_request(camera: Any, settings: CameraSettings) -> dict[str, Any]:
    """Return what to ask of the sensor: the cheapest mode that is fast enough and sees the most."""
    modes: list[_Mode] = []
    with suppress(*_FAILURES):
        modes.extend(_modes(camera))
    if not modes:  # half the full size is the binned full view of every official sensor that has one
        width, height = getattr(camera, "sensor_resolution", (0, 0))
        return {"output_size": (width // 2, height // 2)} if width else {}
    modes = [mode for mode in modes if mode.fps >= settings.fps] or [max(modes, key=lambda mode: mode.fps)]
    widest = [mode for mode in modes if mode.view_px >= _FULL_VIEW * max(other.view_px for other in modes)]
    best = min(widest, key=lambda mode: (mode.size[0] < settings.width_px, mode.size[0], -mode.bit_depth))
    return {"output_size": best.size, "bit_depth": best.bit_depth}


def _modes(camera: Any) -> Iterator[_Mode]:
    """Try each mode with one small buffer. `sensor_modes` takes four raw ones each, more than a Zero 2 W can spare."""
    if not is_bare_sensor(camera):
        return
    raw = importlib.import_module("libcamera").StreamRole.Raw
    offered = camera.camera.generate_configuration([raw])  # owns what `formats` points to
    formats = offered.at(0).formats
    for layout in formats.pixel_formats:
        bit_depth = int(re.findall(r"\d+", str(layout))[0])
        for size in [(each.width, each.height) for each in formats.sizes(layout)]:
            sensor = {"output_size": size, "bit_depth": bit_depth}
            with suppress(*_FAILURES):
                camera.configure(camera.create_video_configuration(_PROBE, raw=None, sensor=sensor, buffer_count=1))
                shortest_us = camera.camera_controls["FrameDurationLimits"][0]
                _, _, width, height = camera.camera_controls["ScalerCrop"][1]
                yield _Mode(size, bit_depth, round(1e6 / shortest_us, 2), width * height)
