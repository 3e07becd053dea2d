"""The little of libcamera's own module that is used beside the stand-in for picamera2."""

import enum
from dataclasses import dataclass
from types import SimpleNamespace

StreamRole = enum.Enum("StreamRole", "Raw StillCapture VideoRecording Viewfinder")
ColorFilter = enum.Enum("ColorFilter", "RGGB GRBG GBRG BGGR RGB MONO", start=0)
Property = enum.Enum("Property", "Model ColorFilterArrangement")
properties = SimpleNamespace(draft=SimpleNamespace(ColorFilterArrangementEnum=ColorFilter))


@dataclass(frozen=True)
class Transform:
    rotation: int = 0
    hflip: bool = False
    vflip: bool = False
    transpose: bool = False


@dataclass(frozen=True)
class ColorSpace:
    YcbcrEncoding = enum.Enum("YcbcrEncoding", "Null Rec601 Rec709 Rec2020")
    Range = enum.Enum("Range", "Full Limited")

    ycbcrEncoding: YcbcrEncoding  # noqa: N815
    range: Range

    Sycc = classmethod(lambda cls: cls(cls.YcbcrEncoding.Rec601, cls.Range.Full))
    Smpte170m = classmethod(lambda cls: cls(cls.YcbcrEncoding.Rec601, cls.Range.Limited))
    Rec709 = classmethod(lambda cls: cls(cls.YcbcrEncoding.Rec709, cls.Range.Limited))


class CameraManager:
    @staticmethod
    def singleton():
        from picamera2 import CAMERA_ID, world

        told = {Property.Model: world.model, Property.ColorFilterArrangement: world.color_filter}
        return SimpleNamespace(cameras=[SimpleNamespace(id=CAMERA_ID, properties=told)] * world.present)
