"""Trace files: CSV with the columns `t,r,g,b` or `t,pulse`, and `t` in seconds."""

import csv
import math
from collections.abc import Iterator
from pathlib import Path

from pulsegate.errors import InputError
from pulsegate.samples import ColorSample, PulseSample, Sample


class TraceFile:
    """Samples from a trace, read row by row."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def __iter__(self) -> Iterator[Sample]:
        try:
            with self._path.open(newline="", encoding="utf-8-sig") as file:
                yield from self._samples(csv.DictReader(file))
        except (UnicodeError, csv.Error) as error:
            raise InputError(f"{self._path}: not CSV text ({error}); save it as UTF-8 CSV") from error

    def _samples(self, rows: "csv.DictReader[str]") -> Iterator[Sample]:
        header = set(rows.fieldnames or ())
        names = next((names for names in (("t", "r", "g", "b"), ("t", "pulse")) if header.issuperset(names)), None)
        if names is None:
            raise InputError(f"{self._path}: no usable columns; the first line must name t,r,g,b or t,pulse")
        for row in rows:
            try:
                t_s, *values = (float(row[name] or "nan") for name in names)
            except ValueError as error:
                raise InputError(f"{self._path}, line {rows.line_num}: {error}; every cell must be a number") from error
            if all(map(math.isfinite, (t_s, *values))):
                yield (
                    PulseSample(t_s, values[0])
                    if len(values) == 1
                    else ColorSample(t_s, (values[0], values[1], values[2]))
                )
