"""Turns a SOURCE argument into a source."""

import re
from pathlib import Path

from pulsegate.core.redact import redact_url
from pulsegate.errors import InputError
from pulsegate.settings.schema import CameraSettings
from pulsegate.sources.cameras.opencv_camera import OpenCvCamera
from pulsegate.sources.cameras.picamera import PiCamera
from pulsegate.sources.drawn.demo import DemoSource
from pulsegate.sources.source import Source
from pulsegate.sources.traces.trace_file import TraceFile
from pulsegate.sources.videos.video_file import VideoFile

_PI_CAMERA = re.compile(r"picamera(?::(\d+))?")
_OTHER_CAMERA = re.compile(r"/dev/(video\d+|v4l/.+)|(rtsps?|https?)://.+")
_TRACE_SUFFIXES = (".csv", ".tsv", ".txt")


def is_camera(name: str) -> bool:
    """Return whether `name` is a live camera, and not a recording or the demo."""
    return bool(_PI_CAMERA.fullmatch(name) or _OTHER_CAMERA.fullmatch(name))


def open_source(settings: CameraSettings, *, rate_hz: float | None = None) -> Source:
    """Return the camera or the recording that `settings` name."""
    if match := _PI_CAMERA.fullmatch(settings.source):
        return PiCamera(int(match[1] or 0), settings)
    return OpenCvCamera(settings) if is_camera(settings.source) else open_recording(settings.source, rate_hz=rate_hz)


def open_recording(name: str, *, rate_hz: float | None = None) -> Source:
    """Return the demo, a trace or a video file. `rate_hz` serves a file that holds no times of its own."""
    if name == "demo":
        return DemoSource()
    if "://" in name:
        raise InputError(f"{redact_url(name)}: not a kind of camera address that is known; use rtsp:// or http://")
    path = Path(name)
    try:
        path.open("rb").close()
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror}; give a readable video or .csv trace, a camera, or 'demo'"
        ) from error
    reader = TraceFile if path.suffix.lower() in _TRACE_SUFFIXES else VideoFile
    return reader(path, rate_hz=rate_hz)
