"""Polar's `.hrm` files: settings and summaries in sections, and then the rates or the beat intervals."""

import itertools
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from pulsegate.errors import InputError
from pulsegate.tables.cells import instant_s
from pulsegate.tables.layouts.lines import read_lines
from pulsegate.tables.table import Header, Row, Table

HRM_START, _DATA = "[Params]", "[HRData]"
_BEAT_BY_BEAT = 238  # in place of the seconds from row to row


def hrm_table(path: Path, encoding: str) -> Table:
    """Return the first column of the data; the others are a bicycle's."""
    above = itertools.takewhile(lambda line: line.strip() != _DATA, read_lines(path, encoding))
    settings = dict(line.strip().split("=", 1) for line in above if "=" in line)
    step = settings.get("Interval", "")
    if not step.isdecimal() or not int(step):
        raise InputError(f"{path}: a Polar file with no Interval in its [Params]; export it again")
    start_s = None
    with suppress(KeyError, ValueError):
        start_s = instant_s(f"{settings['Date']}T{settings['StartTime']:0>10}")

    def rows() -> Iterator[Row]:
        lines = itertools.dropwhile(lambda line: line[1].strip() != _DATA, enumerate(read_lines(path, encoding), 1))
        return (Row(number, line.split()[:1]) for number, line in itertools.islice(lines, 1, None))

    name, rate_hz = ("RR", None) if int(step) == _BEAT_BY_BEAT else ("HR", 1 / int(step))
    return Table(path, Header([name], layout="Polar's layout", rate_hz=rate_hz, start_s=start_s), rows)
