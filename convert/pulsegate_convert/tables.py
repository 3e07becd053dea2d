"""Markdown tables, which read well in a terminal and paste into the docs."""

import math
from collections.abc import Iterable, Sequence


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a table with its columns lined up."""
    cells = [[str(cell) for cell in row] for row in (header, *rows)]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in cells)


def number(value: float, digits: int = 2) -> str:
    """Format a figure, or a dash for one that could not be measured."""
    return f"{value:.{digits}f}" if math.isfinite(value) else "-"


def percent(share: float, digits: int = 1) -> str:
    """Format a share."""
    return f"{100 * share:.{digits}f} %" if math.isfinite(share) else "-"
