"""Makes a BGR picture of a decoded frame, as the frame itself declares that it is to be shown."""

import struct
from contextlib import suppress
from fractions import Fraction
from functools import cache

import av
import cv2
import numpy as np
from av.video.reformatter import VideoReformatter

from pulsegate.core.arrays import Image

_BLEND_FIELDS = np.array([[0.25], [0.5], [0.25]], np.float32)
_PQ = 16  # the curve of HDR10, by its number in ITU-T H.273; the other HDR curve, HLG, is made to be shown as it is
_UNSPECIFIED = 2
_MOST_STRETCH = 4  # a pixel shape beyond this is a damaged header
_AS_STORED = (False, False, False)


class FrameConverter:
    """Obeys size, pixel format, colour matrix and range, HDR, interlacing, pixel shape, rotation and mirroring.

    Any of them may change from one frame to the next.
    """

    def __init__(self, stream: av.VideoStream) -> None:
        self._codec = stream.codec_context
        self._coded_shape = self._codec.sample_aspect_ratio
        self._first_shapes = (self._coded_shape, stream.sample_aspect_ratio)
        self._colours: tuple[int, int] | None = None
        self._reformatter = VideoReformatter()
        self._orientation = _AS_STORED
        self._buffers: dict[str, Image] = {}

    def convert(self, frame: av.VideoFrame) -> Image:
        """Return the picture, upright and with square pixels."""
        # These change only at a key frame, but the decoder is some frames ahead, and tells what it has seen since.
        if frame.key_frame or self._colours is None:
            self._coded_shape, self._colours = self._codec.sample_aspect_ratio, (frame.colorspace, frame.color_range)
            _keep_freed_pictures(frame.width * frame.height * 3)
        frame.colorspace, frame.color_range = self._colours
        buffers = self._buffers
        image = self._bgr(frame)
        if frame.color_trc == _PQ:
            image = buffers["levels"] = np.asarray(cv2.LUT(image, _levels_of_pq(), buffers.get("levels")))
        if frame.interlaced_frame:  # the two fields comb every edge that moves
            image = buffers["fields"] = np.asarray(cv2.filter2D(image, -1, _BLEND_FIELDS, buffers.get("fields")))
        if (size := self._square_size(frame)) != (frame.width, frame.height):
            image = buffers["shape"] = np.asarray(cv2.resize(image, size, buffers.get("shape")))
        transposed, mirrored, flipped = self._orient(frame)
        if transposed:
            image = buffers["axes"] = np.asarray(cv2.transpose(image, buffers.get("axes")))
        if mirrored or flipped:
            axis = -1 if mirrored and flipped else int(mirrored)
            image = buffers["sides"] = np.asarray(cv2.flip(image, axis, buffers.get("sides")))
        return image if image.flags.carray else np.array(image, order="C")

    def _bgr(self, frame: av.VideoFrame) -> Image:
        try:
            converted = self._reformatter.reformat(frame, format="bgr24", threads=1)
        except av.FFmpegError:  # some cameras declare a matrix that is reserved, or that FFmpeg cannot convert
            frame.colorspace = _UNSPECIFIED
            converted = self._reformatter.reformat(frame, format="bgr24", threads=1)
        return np.asarray(converted.to_ndarray(), np.uint8)

    def _square_size(self, frame: av.VideoFrame) -> tuple[int, int]:
        """Stretch the side that was squeezed. The container overrules the codec, until the codec says otherwise."""
        coded_at_first, declared_at_first = self._first_shapes
        coded = self._coded_shape
        shape = (declared_at_first if coded == coded_at_first or not coded_at_first else None) or coded or Fraction(1)
        if not 1 / _MOST_STRETCH <= shape <= _MOST_STRETCH:
            return frame.width, frame.height
        return round(frame.width * max(shape, Fraction(1))), round(frame.height / min(shape, Fraction(1)))

    def _orient(self, frame: av.VideoFrame) -> tuple[bool, bool, bool]:
        """Return whether to swap the axes, and then to reverse the columns and the rows."""
        matrix = None
        with suppress(ValueError):  # side data of a kind that PyAV has no name for
            matrix = frame.side_data.get("DISPLAYMATRIX")
        if matrix is not None:
            a, b, _, c, d = struct.unpack_from("5i", bytes(matrix))  # shown x = a x + c y, and shown y = b x + d y
            self._orientation = (True, c < 0, b < 0) if abs(b) > abs(a) else (False, a < 0, d < 0)
        elif frame.key_frame:  # a codec says it once, for all frames up to the next key frame
            self._orientation = _AS_STORED
        return self._orientation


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
