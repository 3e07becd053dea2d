"""The size that a picture's header declares. A small file can unpack to gigabytes, and OpenCV cannot be asked first."""

import re
import struct

_JPEG_FRAME_MARKERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_PPM = re.compile(rb"P[1-6](?:\s|#.*)++(\d{1,9})(?:\s|#.*)++(\d{1,9})")
_TIFF_WIDTH, _TIFF_HEIGHT, _TIFF_SHORT = 256, 257, 3


def declared_size(data: bytes) -> tuple[int, ...]:
    """Return the width and height of a PNG, JPEG, BMP, TIFF, WebP or PPM picture, or zeros if they are not found."""
    try:
        if data.startswith(b"\x89PNG"):
            return struct.unpack_from(">II", data, 16)
        if data.startswith(b"BM") and data[14:15] != b"\x0c":  # the oldest header is laid out otherwise
            return tuple(map(abs, struct.unpack_from("<ii", data, 18)))
        if data[8:12] == b"WEBP":
            return _webp(data)
        if data.startswith((b"II*\0", b"MM\0*")):
            return _tiff(data, "<" if data.startswith(b"II") else ">")
        place = 2
        while data.startswith(b"\xff\xd8") and data[place + 1] not in _JPEG_FRAME_MARKERS:
            place += 1 if data[place + 1] == 0xFF else 2 + struct.unpack_from(">H", data, place + 2)[0]
        if data.startswith(b"\xff\xd8"):
            return struct.unpack_from(">HH", data, place + 5)[::-1]
    except (struct.error, LookupError):
        return 0, 0
    return tuple(map(int, match.groups())) if (match := _PPM.match(data)) else (0, 0)


def _webp(data: bytes) -> tuple[int, ...]:
    if data[12:16] == b"VP8 ":
        return tuple(side & 0x3FFF for side in struct.unpack_from("<HH", data, 26))
    start, bits = (21, 14) if data[12:16] == b"VP8L" else (24, 24)
    sides = int.from_bytes(data[start : start + 6], "little")
    return sides % 2**bits + 1, (sides >> bits) % 2**bits + 1


def _tiff(data: bytes, order: str) -> tuple[int, ...]:
    (directory,) = struct.unpack_from(f"{order}I", data, 4)
    (count,) = struct.unpack_from(f"{order}H", data, directory)
    entries = struct.iter_unpack(f"{order}HH4x4s", data[directory + 2 : directory + 2 + 12 * count])
    tags = {tag: struct.unpack_from(order + "IH"[kind == _TIFF_SHORT], value)[0] for tag, kind, value in entries}
    return tags[_TIFF_WIDTH], tags[_TIFF_HEIGHT]
