"""Markdown tables, which read well in a terminal and paste into the docs."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a table with its columns lined up."""
    texts = [[str(cell) for cell in row] for row in (header, *rows)]
    widths = [max(3, *map(len, column)) for column in zip(*texts, strict=True)]
    texts.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in texts)


def cells(figures: Mapping[str, Any]) -> list[str]:
    """Format a row of figures by their keys in JSON."""
    formats: dict[str, Any] = {"coverage": percent, "wrong_share": percent}
    return [formats.get(key, str if isinstance(each, str | int) else number)(each) for key, each in figures.items()]


def number(value: float | None, digits: int = 2) -> str:
    """Format a figure, or a dash for one that could not be measured."""
    return f"{value:.{digits}f}" if value is not None and math.isfinite(value) else "-"


def percent(share: float | None, digits: int = 1) -> str:
    """Format a share."""
    return f"{100 * share:.{digits}f} %" if share is not None and math.isfinite(share) else "-"
