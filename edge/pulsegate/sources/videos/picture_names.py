"""Finds the numbered pictures in a folder, and the order and the times that their names hold."""

import itertools
import os
import re
from collections import defaultdict
from datetime import datetime
from pathlib import Path
from statistics import median

_PICTURE = re.compile(r"[^.].*\.(bmp|jpe?g|p[gnp]m|png|tiff?|webp)", re.I | re.S)
_RECORDING = re.compile(r".*\.([ct]sv|avi|h26[45]|m4v|mkv|mov|mp4|ts|webm)", re.I | re.S)
_PICTURES_TO_A_RECORDING = 8  # with fewer, they are the thumbnails or the plots of the recordings beside them
_DIGITS = re.compile(r"\d+")
_PART = r"(?:(?P<mark>\D?)(?P<part>\d+))?"
_DATE = re.compile(
    rf"(?<!\d)((?:19|20)\d\d)\D?([01]\d)\D?([0-3]\d)\D{{0,4}}([0-2]\d)\D?([0-5]\d)\D?([0-5]\d){_PART}\D*$"
)
_SINCE_1970 = re.compile(rf"(?<!\d)([12]\d{{9}}){_PART}")
_WITH_UNIT = re.compile(r"(\d+(?:\.\d+)?)_?(s|ms|us|ns)(?![a-z])", re.I)
_DECIMAL = re.compile(r"\d+\.\d+(?=\D*$)")
_UNITS_S = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_SHORTEST_STEP_S = 0.002  # a number that rises by less is a counter, not a time, as in `take2.0001.png`


def is_picture_folder(path: Path) -> bool:
    """Return whether `path` is one recording, stored as a picture for each frame."""
    try:
        recordings = sum(bool(_RECORDING.fullmatch(name)) for name in os.listdir(path))  # noqa: PTH208
        return len(numbered_pictures(path)) >= _PICTURES_TO_A_RECORDING * max(1, recordings)
    except OSError:
        return False


def numbered_pictures(folder: Path) -> list[str]:
    """Return the longest series of names that differ only in their numbers, in the order of those."""
    series = defaultdict(list)
    for name in sorted(os.listdir(folder)):  # noqa: PTH208
        if _PICTURE.fullmatch(name) and _DIGITS.search(name):
            series[re.sub(r"\d+(\.\d+)?", "0", name.lower())].append(name)
    longest: list[str] = max(series.values(), key=len, default=[])
    return sorted(longest, key=_numbers)


def counters(names: list[str]) -> list[int]:
    """Return the number that counts the pictures, or their places if no one number does."""
    columns = [list(column) for column in zip(*map(_numbers, names), strict=False)]
    rising = (column for column in columns if all(a < b for a, b in itertools.pairwise(column)))
    return next(rising, list(range(len(names))))


def times_in(names: list[str]) -> list[float] | None:
    """Return the time in each name, or `None` unless they all hold one."""
    stems = [name.rpartition(".")[0] for name in names]
    for read in (_dates, _since_1970, _with_unit, _decimals):
        if times_s := read(stems):
            steps_s = [b - a for a, b in itertools.pairwise(sorted(times_s))]
            if median(steps_s) >= _SHORTEST_STEP_S:
                return times_s
    return None


def _numbers(name: str) -> list[int]:
    return [int(digits) for digits in _DIGITS.findall(name)]


def _matches(pattern: re.Pattern[str], stems: list[str]) -> list[re.Match[str]]:
    matches = list(itertools.takewhile(bool, map(pattern.search, stems)))
    return [match for match in matches if match] if len(matches) == len(stems) else []


def _dates(stems: list[str]) -> list[float]:
    matches = _matches(_DATE, stems)
    try:
        moments = [datetime.strptime("".join(match.groups()[:6]) + "Z", "%Y%m%d%H%M%S%z") for match in matches]
    except ValueError:
        return []
    return _with_fractions([moment.timestamp() for moment in moments], matches)


def _since_1970(stems: list[str]) -> list[float]:
    """Read seconds, or any finer unit: the digits after the tenth are the fraction."""
    matches = _matches(_SINCE_1970, stems)
    return _with_fractions([float(match[1]) for match in matches], matches)


def _with_unit(stems: list[str]) -> list[float]:
    return [float(match[1]) * _UNITS_S[match[2].lower()] for match in _matches(_WITH_UNIT, stems)]


def _decimals(stems: list[str]) -> list[float]:
    times_s = [float(match[0]) for match in _matches(_DECIMAL, stems)]
    return times_s if len(set(map(int, times_s))) > 1 else []


def _with_fractions(seconds: list[float], matches: list[re.Match[str]]) -> list[float]:
    """Add the number that follows the whole seconds. It is a fraction, unless it counts the pictures."""
    if len(set(seconds)) < 2:  # when the recording began
        return []
    parts = [match["part"] or "0" for match in matches]
    width = max(map(len, parts))
    pad = str.ljust if any(match["mark"] == "." for match in matches) else str.rjust
    numbers = [int(pad(part, width, "0")) for part in parts]
    if median(later - earlier for earlier, later in itertools.pairwise(numbers)) == 1:
        return _spread_over(seconds)
    return [second + number / 10**width for second, number in zip(seconds, numbers, strict=True)]


def _spread_over(seconds: list[float]) -> list[float]:
    """Space each second's pictures evenly. The first and the last second are partial, and take the usual frame rate."""
    groups = [(second, len(list(group))) for second, group in itertools.groupby(seconds)]
    if len(groups) < 3:
        return []
    usual, times_s = median(count for _, count in groups[1:-1]), []
    for place, (second, count) in enumerate(groups):
        rate_hz = count if 0 < place < len(groups) - 1 else max(usual, count)
        missing = rate_hz - count if place == 0 else 0
        times_s += [second + (missing + index) / rate_hz for index in range(count)]
    return times_s
