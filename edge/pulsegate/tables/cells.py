"""Numbers and times, as spreadsheets and loggers spell them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache

DAY_S = 24 * 3600
EPOCH_S = (9e8, 5e9)  # the years 1998 to 2128: a time between them is taken for a date
LIST = re.compile(r"[\[(](?:[-+\d.,;\s]|None|null|nan)*[\])]")  # several samples in a cell, perhaps padded

_MISSING = re.compile(
    r"|[-\u2013\u2014.?]+|n/?a|n\.a\.|null|none|nil|missing|unknown|unavailable|\\n|#\S+", re.IGNORECASE
)
_FILL_VALUE = 1e30  # some tools mark a missing value with the largest float
_PADDING = re.compile(r"[\s'\u2019\ufffd]|^=|\"")  # spaces and apostrophes group digits, or mark a cell as text
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL = re.compile(r"[-+]?(?:\d*|[\d.]+(?=,)|[\d,]+(?=\.))([.,])\d+(?:[eE][-+]?\d+)?")
_NUMBER = re.compile(r"[-+]?(?:\d[\d.,]*\d|\d\.?|[.,]\d+)(?:[eE][-+]?\d+)?(?:[mun\u03bc]?s|bpm|BPM|%)?")
_UNIT = re.compile(r"(?<=\d)(?:[mun\u03bc]?s|bpm|BPM|%)$")
_CLOCK = re.compile(
    r"(?P<before>.*[\s_T-])??(?:(?P<hours>\d+):)?(?P<minutes>\d+):(?P<seconds>\d\d(?:[.,]\d+|:\d{3})?)"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?(?:\s*(?:Z|UTC|GMT))?(?P<after>\s[\w\s,./-]*\d\d)?",
    re.IGNORECASE,
)
_NO_COLONS = re.compile(  # as in the name of a file
    r"(20[0-3]\d)-?(0[1-9]|1[0-2])-?([0-3]\d)[T_ -]?([0-2]\d)[-_.]?([0-5]\d)[-_.]?([0-5]\d)(?:[-_.](\d+))?Z?"
)
_DATE_FORMS = ("%Y %m %d", "%b %d %Y", "%d %b %Y", "%B %d %Y", "%d %B %Y")  # those that cannot be read in two ways
_LABELLED = re.compile(r"\D*[:=]|.*[;|\t]")  # as in "Start: 10:30:00", or a line split at the wrong mark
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
    """Return a date as seconds since 1970, or a clock time as seconds since midnight. Text raises `ValueError`.

    A date such as 01/02/2026 is passed over, so that it does not matter whether it is in February.
    """
    text = unicodedata.normalize("NFKC", cell).strip().strip("'[]")
    if _MISSING.fullmatch(text):
        return math.nan
    if ":" not in text and (match := _NO_COLONS.fullmatch(text)):
        text = "{}-{}-{}T{}:{}:{}.{}".format(*match.groups("0"))
    if ":" not in text or len(text) > _MAX_TIME_CHARS:
        raise ValueError(cell)
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        return _clock_s(text)
    return (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()


def is_clock_time(cell: str) -> bool:
    """Return whether a cell is meant as a date or a clock time, and not as a number."""
    return ":" in cell or bool(_NO_COLONS.fullmatch(cell.strip()))


def is_blank(cell: str) -> bool:
    """Return whether a cell is empty, or holds one of the words for no value."""
    return bool(_MISSING.fullmatch(text := _plain(cell))) or text.lower() == "nan"


def is_value(cell: str) -> bool:
    """Return whether a cell looks like a number or a time, in any spelling."""
    if len(cell) > _MAX_TIME_CHARS or not is_clock_time(cell):
        return bool(_NUMBER.fullmatch(_plain(cell)))
    try:
        return cell.lstrip(" '[")[:1].isalnum() and not _LABELLED.match(cell) and math.isfinite(instant_s(cell))
    except ValueError:
        return False


def _plain(cell: str) -> str:
    return _PADDING.sub("", unicodedata.normalize("NFKC", cell)).replace("\u2212", "-")


def _spelled_number(cell: str, mark: str) -> float:
    text = _UNIT.sub("", _plain(cell))
    if _MISSING.fullmatch(text):
        return math.nan
    if _GROUPED[mark].fullmatch(text):
        text = text.replace("," if mark == "." else ".", "")
    return float(text.replace(",", "."))


def _clock_s(text: str) -> float:
    match = _CLOCK.fullmatch(text)
    if match is None:
        raise ValueError(text)
    date = (match["before"] or match["after"] or "").strip(" ,_T-")
    hours, minutes = int(match["hours"] or 0), int(match["minutes"])
    seconds = float(re.sub("[,:]", ".", match["seconds"]))
    if match["hours"] is None and (date or match["half"]) and match["seconds"].isdecimal():
        hours, minutes, seconds = minutes, int(seconds), 0.0  # a time of day, as a spreadsheet shortens it
    if match["half"]:
        hours = hours % 12 + (12 if match["half"].lower() == "p" else 0)
    return _midnight_s(date) + 3600 * hours + 60 * minutes + seconds


@lru_cache(maxsize=8)
def _midnight_s(date: str) -> float:
    for form in _DATE_FORMS if date else ():
        with suppress(ValueError):
            return datetime.strptime(" ".join(re.findall(r"[^\W_]+", date)), form).replace(tzinfo=UTC).timestamp()
    return 0.0
