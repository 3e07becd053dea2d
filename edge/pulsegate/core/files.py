"""Reading files within limits of size and nesting, and the limit on a recording's pauses."""

import itertools
import json
import re
from pathlib import Path
from typing import Any

from pulsegate.core.text import HEAD_BYTES
from pulsegate.core.timeline import MAX_LEAP_S
from pulsegate.errors import InputError

_PAUSE_S = 5.0  # a longer step is a pause in the recording, not a slow camera
MAX_NESTING = 100
_MAX_JSON_LINES = 1_000_000
_STRING = re.compile(r'"(?:[^"\\\n]++|\\.)*+"?')
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def read_bounded(path: Path, max_bytes: int, fix: str) -> bytes:
    """Return all of a file of up to `max_bytes`, or raise `InputError` that ends with `fix`."""
    try:
        size = path.stat().st_size  # 0 for a pipe or a device
        with path.open("rb") as file:
            data = file.read((size or max_bytes) + 1) if size <= max_bytes else b""
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; {fix}") from error
    if max(size, len(data)) > max_bytes:
        raise InputError(f"{path}: over the limit of {max_bytes / 1e6:g} MB; {fix}")
    return data


def check_nesting(text: str) -> str:
    """Return JSON or TOML `text`, or raise `ValueError` if its brackets nest deeper than `MAX_NESTING`."""
    brackets = _STRING.sub("", text).encode(errors="replace").translate(None, _NOT_BRACKETS)
    if any(depth > MAX_NESTING for depth in itertools.accumulate(1 if mark in b"[{" else -1 for mark in brackets)):
        raise ValueError(f"nested over {MAX_NESTING} levels deep")
    return text


def parse_json(text: str) -> Any:
    """Return a JSON document, or a list of them if each line is one. Raise `ValueError` if damaged or too deep."""
    try:
        return json.loads(check_nesting(text))
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
    return [json.loads(line) for line in text.split("\n", _MAX_JSON_LINES) if line.strip()]


def read_head(path: Path) -> bytes:
    """Return the first bytes of a file that can be read and is not empty."""
    try:
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; give a file that can be read") from error
    if not head:
        raise InputError(f"{path}: the file is empty; record or copy it again")
    return head


class Pauses:
    """Limits a recording's total pauses. Each second yields a reading, so a small file could print years of them."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._last_s: float | None = None
        self._total_s = 0.0

    def check(self, t_s: float, place: str, number: int) -> None:
        """Take the time of the next line or frame, which `place` and `number` name."""
        if self._last_s is not None and t_s - self._last_s > _PAUSE_S:
            self._total_s += t_s - self._last_s
            if self._total_s > MAX_LEAP_S:
                raise InputError(
                    f"{self._path}, {place} {number}: time leaps by {t_s - self._last_s:.3g} s, which makes more than "
                    "a day of pauses; correct the timestamp, or split the file there"
                )
        self._last_s = t_s
