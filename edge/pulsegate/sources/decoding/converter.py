"""Gives a decoded frame as it is to be displayed: on its own planes, or in BGR if its format is rare."""

import struct
from contextlib import suppress
from functools import cache, partial
from typing import cast

import av
import cv2
import numpy as np
from av.sidedata.sidedata import SideDataContainer
from av.video.reformatter import VideoReformatter

from pulsegate.core.arrays import Image
from pulsegate.core.yuv import BT601, BT709, BT2020, Plane, Yuv, color_matrix

_BLEND_FIELDS = np.array([[0.25], [0.5], [0.25]], np.float32)
_PQ = 16  # the curve of HDR10, by its number in ITU-T H.273; the other HDR curve, HLG, is made to be shown as it is
_UNSPECIFIED = 2
_MATRICES = {1: BT709, 4: (0.3, 0.11), 7: (0.212, 0.087), 9: BT2020, 10: BT2020}  # by H.273's numbers; else BT.601
_FULL_RANGE = 2
_PLANAR = {f"yuv{jpeg}{sampling}p" for jpeg in ("", "j") for sampling in (411, 420, 422, 440, 444)}
_MOST_STRETCH = 4  # a pixel shape beyond this is a damaged header
_AS_STORED = (False, False, False)


class FrameConverter:
    """Obeys size, pixel format, colour matrix and range, HDR, interlacing, pixel shape, rotation and mirroring.

    Any of them may change from one frame to the next.
    """

    def __init__(self, stream: av.VideoStream) -> None:
        self._codec = stream.codec_context
        self._first_shapes = (self._codec.sample_aspect_ratio, stream.sample_aspect_ratio)
        self._colours: tuple[int, int] | None = None
        self._reformatter = VideoReformatter()
        self._stretch, self._orientation = 1.0, _AS_STORED

    def convert(self, frame: av.VideoFrame) -> Image | Yuv:
        """Return the picture, upright and with square pixels."""
        # These change only at a key frame. The codec's own values may already be those of later frames.
        if frame.key_frame or self._colours is None:
            self._colours = frame.colorspace, frame.color_range
            self._stretch, self._orientation = self._pixel_aspect(), _orientation(frame)
            _keep_freed_pictures(frame.width * frame.height * 3)
        frame.colorspace, frame.color_range = self._colours
        image = own_planes(frame) or self._bgr(frame)
        stretch, orientation = self._stretch, self._orientation
        if frame.interlaced_frame or stretch != 1 or orientation != _AS_STORED:
            change = partial(_shown, interlaced=frame.interlaced_frame, stretch=stretch, orientation=orientation)
            return image.mapped(change) if isinstance(image, Yuv) else change(image)
        return image

    def _bgr(self, frame: av.VideoFrame) -> Image:
        try:
            converted = self._reformatter.reformat(frame, format="bgr24", threads=1)
        except av.FFmpegError:  # some cameras declare a matrix that is reserved, or that FFmpeg cannot convert
            frame.colorspace = _UNSPECIFIED
            converted = self._reformatter.reformat(frame, format="bgr24", threads=1)
        image = np.asarray(converted.to_ndarray(), np.uint8)
        return np.asarray(cv2.LUT(image, _levels_of_pq())) if frame.color_trc == _PQ else image

    def _pixel_aspect(self) -> float:
        """Return a pixel's width over its height. The container's value holds until the codec's own changes."""
        coded_at_first, declared_at_first = self._first_shapes
        coded = self._codec.sample_aspect_ratio
        shape = (declared_at_first if coded == coded_at_first or not coded_at_first else None) or coded or 1
        return float(shape) if 1 / _MOST_STRETCH <= shape <= _MOST_STRETCH else 1.0


def _orientation(frame: av.VideoFrame) -> tuple[bool, bool, bool]:
    """Return whether to swap the axes, and then to reverse the columns and the rows."""
    with suppress(ValueError):  # side data of a kind that PyAV has no name for
        # Not `frame.side_data`, which makes a reference cycle that keeps the picture's memory until a collection.
        side_data = SideDataContainer(frame)  # type: ignore[call-arg]  # PyAV's stubs omit the constructor
        if (matrix := side_data.get("DISPLAYMATRIX")) is not None:
            a, b, _, c, d = struct.unpack_from("5i", bytes(matrix))  # shown x = a x + c y, and shown y = b x + d y
            return (True, c < 0, b < 0) if abs(b) > abs(a) else (False, a < 0, d < 0)
    return _AS_STORED


def own_planes(frame: av.VideoFrame) -> Yuv | None:
    """Return the frame's planes without copying them, or `None` if its format needs a conversion."""
    name = frame.format.name
    if frame.color_trc == _PQ or not (name in _PLANAR or name in ("nv12", "yuyv422")):
        return None
    full_range = frame.color_range == _FULL_RANGE or name.startswith("yuvj")
    matrix = color_matrix(_MATRICES.get(frame.colorspace, BT601), full_range=full_range)
    planes: list[Plane] = [
        (np.ndarray((plane.height, plane.line_size), np.uint8, cast(bytes, plane)), 0, 1, plane.width)
        for plane in frame.planes
    ]
    if name == "nv12":
        return Yuv.nv12(planes[0][0], planes[1][0], frame.width, matrix)
    return (
        Yuv.yuyv(planes[0][0], frame.width, matrix)
        if name == "yuyv422"
        else Yuv((planes[0], planes[1], planes[2]), matrix)
    )


def _shown(image: Image, *, interlaced: bool, stretch: float, orientation: tuple[bool, bool, bool]) -> Image:
    """Return a picture or a plane with its fields blended, its pixels square, and upright."""
    transposed, mirrored, flipped = orientation
    if interlaced:  # blending removes the comb artifacts at moving edges
        image = np.asarray(cv2.filter2D(image, -1, _BLEND_FIELDS))
    if stretch != 1:
        image = np.asarray(cv2.resize(image, None, fx=max(stretch, 1), fy=max(1 / stretch, 1)))
    if transposed:
        image = np.asarray(cv2.transpose(image))
    return np.asarray(cv2.flip(image, -1 if mirrored and flipped else int(mirrored))) if mirrored or flipped else image


def _keep_freed_pictures(picture_bytes: int) -> None:
    """Stop glibc from handing each freed picture back to the kernel, which would cost a fifth of the CPU time.

    It keeps twice the largest block that has been freed: see M_MMAP_THRESHOLD in mallopt(3).
    """
    np.empty(2 * picture_bytes, np.uint8)


@cache
def _levels_of_pq() -> Image:
    """Return the ordinary level for each level of PQ (ITU-R BT.2100), with highlights squeezed and never cut."""
    root = (np.arange(256) / 255) ** (32 / 2523)
    nits = 10_000 * (np.maximum(root - 107 / 128, 0) / (2413 / 128 - 2392 / 128 * root)) ** (8192 / 1305)
    return np.asarray(np.round(255 * (nits / (nits + 203)) ** (1 / 2.2)), np.uint8)  # a white card has 203 nits
