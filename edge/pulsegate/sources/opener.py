"""Turns a SOURCE argument into a source."""

import logging
import re
from dataclasses import replace
from pathlib import Path

from pulsegate.core.hints import NO_HINTS, Hints
from pulsegate.core.redact import redact_url
from pulsegate.errors import InputError
from pulsegate.settings.schema import WHOLE_PICTURE, CameraSettings, MeasureSettings
from pulsegate.sources.cameras.pi.camera import PiCamera
from pulsegate.sources.cameras.usb.camera import UsbCamera
from pulsegate.sources.drawn.demo import DemoSource
from pulsegate.sources.source import Source
from pulsegate.sources.traces.trace_file import TRACE_SUFFIXES, TraceFile
from pulsegate.sources.turning import Turned
from pulsegate.sources.videos.picture_folder import PictureFolder
from pulsegate.sources.videos.video_file import VideoFile

log = logging.getLogger(__name__)

_PI_CAMERA = re.compile(r"picamera(?::(\d+))?")
_USB_CAMERA = re.compile(r"/dev/(video\d+|v4l/.+)")
_NETWORK_CAMERA = re.compile(r"(rtsps?|https?)://.+", re.I)


def is_camera(name: str) -> bool:
    """Return whether `name` is a live camera, and not a recording or the demo."""
    return any(kind.fullmatch(name) for kind in (_PI_CAMERA, _USB_CAMERA, _NETWORK_CAMERA))


def open_source(settings: CameraSettings, hints: Hints = NO_HINTS) -> Source:
    """Return the camera or the recording that `settings` name. No camera is touched until it is iterated."""
    if match := _PI_CAMERA.fullmatch(settings.source):
        return PiCamera(int(match[1] or 0), settings)
    if _USB_CAMERA.fullmatch(settings.source):
        return UsbCamera(settings)
    if _NETWORK_CAMERA.fullmatch(settings.source):
        from pulsegate.sources.cameras.network.camera import NetworkCamera

        return NetworkCamera(settings)
    return open_recording(settings.source, hints, rotation=settings.rotation)


def open_recording(name: str, hints: Hints = NO_HINTS, *, rotation: int = 0) -> Source:
    """Return the demo, a trace, a video or a folder of pictures, turned clockwise by `rotation` degrees."""
    source = _recording(name, hints)
    return Turned(source, rotation) if rotation and not isinstance(source, TraceFile) else source


def settings_for(source: Source, settings: MeasureSettings) -> MeasureSettings:
    """Return `settings`, but for a trace with the zones that it was recorded with: it has no picture to divide anew."""
    if not isinstance(source, TraceFile):
        return settings
    own = replace(settings, zone=None, people=None, zones=tuple((name, WHOLE_PICTURE) for name in source.zones()))
    if None not in settings.areas and own.areas.keys() != settings.areas.keys():
        log.warning("warning: the zones of the settings are not used, because a trace keeps those it was recorded with")
    return own


def _recording(name: str, hints: Hints) -> DemoSource | PictureFolder | TraceFile | VideoFile:
    if name == "demo":
        return DemoSource()
    if "://" in name:
        raise InputError(f"{redact_url(name)}: not a kind of camera address that is known; use rtsp:// or http://")
    path = Path(name)
    try:
        path.open("rb").close()
    except IsADirectoryError:
        return PictureFolder(path, hints)
    except OSError as error:
        shown = redact_url(name) if re.search(":.*@", name) else path  # an address that lacks its rtsp://
        raise InputError(
            f"{shown}: {error.strerror}; give a readable video or .csv trace, a camera, or 'demo'"
        ) from error
    return TraceFile(path, hints=hints) if path.suffix.lower() in TRACE_SUFFIXES else VideoFile(path, hints)
