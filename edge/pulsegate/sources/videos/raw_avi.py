"""Uncompressed AVI, in which data sets are published. It needs no decoder, so it is read straight into one buffer."""

import struct
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, Self

import cv2
import numpy as np

from pulsegate.sources.source import MAX_SIDE_PX, Picture

_LISTS = (b"RIFF", b"LIST")
_PICTURES = (b"00db", b"00dc")  # those of the first stream
_HEADERS = (b"strh", b"strf", b"vprp")
_HEADER_BYTES = 40


@dataclass(frozen=True)
class RawAvi:
    """An AVI whose first stream is 24-bit BGR."""

    path: Path
    width: int
    height: int
    """Positive if the rows are stored from the bottom up."""
    step_s: float
    frame_count: int

    @classmethod
    def find(cls, path: Path, head: bytes) -> Self | None:
        """Return the video in `path` if it is of that plain kind, and undamaged. Any other is for the decoder."""
        if head[:4] != b"RIFF" or head[8:12] != b"AVI ":
            return None
        headers: dict[bytes, bytes] = {}
        sizes: Counter[int] = Counter()
        with path.open("rb", buffering=0) as file:
            for kind, size in _chunks(file):
                if kind in _PICTURES:
                    sizes[size] += 1
                elif kind in _HEADERS:
                    headers.setdefault(kind, file.read(min(size, _HEADER_BYTES)))
                elif not kind.strip().isalnum():
                    return None
        stream, picture, properties = (headers.get(kind, b"").ljust(_HEADER_BYTES, b"\0") for kind in _HEADERS)
        scale, rate = struct.unpack_from("<II", stream, 20)
        width, height, _, bits, compression = struct.unpack_from("<iiHHI", picture, 4)
        tall, wide = struct.unpack_from("<HH", properties, 20)
        if stream[:4] != b"vids" or (bits, compression) != (24, 0) or wide * abs(height) != tall * width:
            return None
        if not (scale and rate and 0 < width <= MAX_SIDE_PX and 0 < abs(height) <= MAX_SIDE_PX):
            return None
        video = cls(path, width, height, scale / rate, sizes.total() - sizes[0])
        return video if sizes.keys() - {0} == {video._stride * abs(height)} else None

    @property
    def _stride(self) -> int:
        return (3 * self.width + 3) // 4 * 4

    def __iter__(self) -> Iterator[Picture]:
        """Yield each picture. An empty chunk stands for a frame that was dropped."""
        rows = np.empty((abs(self.height), self._stride), np.uint8)
        stored = rows[:, : 3 * self.width].reshape(-1, self.width, 3)
        image = stored if self.height < 0 and stored.flags.c_contiguous else np.empty(stored.shape, np.uint8)
        slot = place = 0
        with self.path.open("rb", buffering=0) as file:
            for kind, size in _chunks(file):
                if kind not in _PICTURES:
                    continue
                if size == rows.size and file.readinto(rows.data) == size:
                    if self.height > 0:
                        cv2.flip(stored, 0, image)
                    elif image is not stored:
                        image[:] = stored
                    yield Picture(slot * self.step_s, place, image)
                slot, place = slot + 1, place + (size > 0)


def _chunks(file: BinaryIO) -> Iterator[tuple[bytes, int]]:
    """Yield the kind and the size of every chunk, at any depth, with `file` at its first byte."""
    while len(header := file.read(8)) == 8:
        kind, size = header[:4], int.from_bytes(header[4:], "little")
        if kind in _LISTS:
            file.seek(4, 1)
        else:
            end = file.tell() + size + size % 2
            yield kind, size
            file.seek(end)
