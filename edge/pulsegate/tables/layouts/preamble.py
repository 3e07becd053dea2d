"""What the metadata above a table says about its time."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

from pulsegate.tables.cells import EPOCH_S, instant_s, is_value, number
from pulsegate.tables.layouts.lines import cells_of
from pulsegate.tables.table import Header

_RATE = re.compile(
    r"(?:(?:sampl(?:e|ings?)|frame|mess|abtast)[ _-]?(?:rate|fre[qk]\w*)|chantillonnage|muestreo|campionamento"
    r"|amostragem|\bfs|\bfps|[^\W\d](?=\W{1,4}[\d.,]{1,12}\s?hertz))(?:[ _]?[(\[]?hz[)\]]?)?"
    r"[\s\"':=,;|]+(\d+(?:[.,]\d+)?)\s*(?:(k)?hz|her[tc]\w*|fps|sps)?[\"']?\s*(?:$|[,;|}\t])",
    re.IGNORECASE,
)
_START = re.compile(r"\W*(?:(?:recording|session)[ _])?start(?:ed)?(?:[ _]?(?:time|date|at))*\W*", re.IGNORECASE)


def with_preamble(header: Header, lines: Sequence[str]) -> Header:
    """Return `header` with the sample rate and the start that `lines` give, where they give just one of each."""
    stated = (match for line in lines for match in _RATE.findall(line))
    rates_hz = {float(value.replace(",", ".")) * (1000 if kilo else 1) for value, kilo in stated}
    starts_s = set(_starts_s([cells_of(line, header.delimiter) for line in lines]))
    return replace(header, rate_hz=_only(rates_hz - {0}), start_s=_only(starts_s))


def _starts_s(rows: list[list[str]]) -> Iterator[float]:
    """A value stands after its key, or under it."""
    pairs = [pair for row in rows for pair in pairwise(row)]
    pairs += [pair for above, row in pairwise(rows) if len(above) > 2 for pair in zip(above, row, strict=False)]
    pairs += [(key, value.strip("= ")) for row in rows if row for key, _, value in [row[0].partition(":")]]
    for key, value in pairs:
        if _START.fullmatch(key) and is_value(value):
            with suppress(ValueError):
                if value.count(":") > 1:
                    yield instant_s(value)
                elif EPOCH_S[0] < number(value) < EPOCH_S[1]:
                    yield number(value)


def _only(values: set[float]) -> float | None:
    return next(iter(values)) if len(values) == 1 else None
