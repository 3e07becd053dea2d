"""Numbers and times, as spreadsheets and loggers spell them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from datetime import UTC, datetime

DAY_S = 24 * 3600

_MISSING = re.compile(r"|[-\u2013\u2014.?]+|n/?a|n\.a\.|null|none|nil|missing|\\n|#\S+", re.IGNORECASE)
_FILL_VALUE = 1e30  # some tools mark a missing value with the largest float
_PADDING = re.compile(r"[\s'\u2019\ufffd]|^=|\"")  # spaces and apostrophes group digits, or mark a cell as text
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL = re.compile(r"[-+]?(?:\d*|[\d.]+(?=,)|[\d,]+(?=\.))([.,])\d+(?:[eE][-+]?\d+)?")
_CLOCK = re.compile(r"(?:.*\s)?(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?)\s*(?:([ap])\.?m\.?)?(?:\s*(?:Z|UTC|GMT))?", re.I)
_MAX_TIME_CHARS = 64


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the mark that most of `cells` show to be decimal, or `None` if all could be either, as `1,234` can."""
    numbers = (_plain(cell) for cell in cells if len(cell) <= _MAX_TIME_CHARS)
    marks = [match[1] for text in numbers if (match := _DECIMAL.fullmatch(text)) and not _EITHER.fullmatch(text)]
    return max(".,", key=marks.count) if marks else None


def number(cell: str, mark: str = ".") -> float:
    """Return the value of a cell whose decimal mark is `mark`, or NaN if it is blank. Text raises `ValueError`."""
    try:
        value = float(cell) if mark == "." else _spelled_number(cell, mark)
    except ValueError:
        value = _spelled_number(cell, mark)
    return value if abs(value) < _FILL_VALUE else math.nan


def instant_s(cell: str) -> float:
    """Return an ISO date as seconds since 1970, or a clock time as seconds since midnight. Text raises `ValueError`.

    Any other date before a clock time is passed over, so that it does not matter whether 01/02 is in February.
    """
    text = unicodedata.normalize("NFKC", cell).strip().lstrip("'")
    if _MISSING.fullmatch(text):
        return math.nan
    if ":" not in text or len(text) > _MAX_TIME_CHARS:
        raise ValueError(cell)
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        return _clock_s(text)
    return (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()


def _plain(cell: str) -> str:
    return _PADDING.sub("", unicodedata.normalize("NFKC", cell)).replace("\u2212", "-")


def _spelled_number(cell: str, mark: str) -> float:
    text = _plain(cell)
    if _MISSING.fullmatch(text):
        return math.nan
    if _GROUPED[mark].fullmatch(text):
        text = text.replace("," if mark == "." else ".", "")
    return float(text.replace(",", "."))


def _clock_s(text: str) -> float:
    match = _CLOCK.fullmatch(text)
    if match is None:
        raise ValueError(text)
    hours = int(match[1] or 0)
    if match[4]:
        hours = hours % 12 + (12 if match[4].lower() == "p" else 0)
    return 3600 * hours + 60 * int(match[2]) + float(match[3].replace(",", "."))
