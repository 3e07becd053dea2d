"""Detects a truncated video file from the sizes that its container declares.

The frame count cannot tell: whole files with an edit list, dropped frames or a wrong header fall short of it too.
"""

from pathlib import Path
from typing import BinaryIO

_MP4_STARTS = (b"ftyp", b"moov", b"mdat", b"wide", b"free")
_MATROSKA, _MATROSKA_SEGMENT = b"\x1a\x45\xdf\xa3", b"\x18\x53\x80\x67"
_TRANSPORT_PACKET = 188


def is_cut_off(path: Path, head: bytes) -> bool:
    """Return whether an MP4, QuickTime, AVI, Matroska, WebM or MPEG-TS file ends before its structure does."""
    size = path.stat().st_size
    if head[4:8] in _MP4_STARTS:
        with path.open("rb") as file:
            return _mp4_size(file) > size
    if head.startswith(b"RIFF"):
        declared = int.from_bytes(head[4:8], "little")
        return declared == 0 or declared + 8 > size  # a writer fills the size in last
    if head.startswith(_MATROSKA):
        return _matroska_size(head) > size
    return set(head[::_TRANSPORT_PACKET]) == {0x47} and size % _TRANSPORT_PACKET != 0


def _mp4_size(file: BinaryIO) -> int:
    """Return where the last top-level box ends."""
    end = 0
    while len(box := file.read(16)) >= 8 and box[4:8].isalnum():
        length = int.from_bytes(box[:4])
        length = int.from_bytes(box[8:]) if length == 1 else length
        if length < 8:  # 0 stands for the rest of the file
            break
        end += length
        file.seek(min(end, file.seek(0, 2)))
    return end


def _matroska_size(head: bytes) -> int:
    """Return where the segment ends, or 0 if it was streamed and does not say."""
    before, _, rest = head.partition(_MATROSKA_SEGMENT)
    if not rest:
        return 0
    width = 9 - rest[0].bit_length()
    unknown = (1 << 7 * width) - 1
    length = int.from_bytes(rest[:width]) & unknown
    return 0 if length == unknown else len(before) + len(_MATROSKA_SEGMENT) + width + length
