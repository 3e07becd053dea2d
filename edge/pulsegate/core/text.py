"""Text from outside: how a file is encoded, as editors and spreadsheets save it, and how to print a name safely."""

import codecs
import math
import re

HEAD_BYTES = 4096
UNDECODED = "\ufffd"
"""What `errors="replace"` leaves in place of a letter from a Windows code page, which no file names."""

_MARKS = (  # UTF-32 first: its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_MAX_CONTROL_SHARE = 0.01  # a stray one may sit in a note; compressed data has ten times as many
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


def encoding_of(head: bytes) -> str:
    """Return the Unicode encoding of a file that starts with `head`. Without signs of another it is UTF-8."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    pairs = head.rstrip(b"\0")
    if pairs[1::2].count(0) > len(pairs) / 4:  # every other byte of Latin text in UTF-16 is zero
        return "utf-16-le"
    return "utf-16-be" if pairs[::2].count(0) > len(pairs) / 4 else "utf-8-sig"


def is_text(head: bytes) -> bool:
    """Return whether a file that starts with `head` is text. A power cut may have left zeros at its end."""
    text = head.decode(encoding_of(head), errors="replace")
    text = text.rstrip("\0" + UNDECODED)
    return len(_CONTROL.findall(text)) <= _MAX_CONTROL_SHARE * len(text)


def float_or_nan(text: str) -> float:
    """Return the number that `text` spells, or NaN."""
    try:
        return float(text)
    except ValueError:
        return math.nan


def one_line(text: str) -> str:
    """Spell out the line ends, terminal escapes and undecodable bytes that a file name may hold."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)
