"""Markdown tables."""

from collections.abc import Sequence

Row = tuple[str, ...]


def table(header: Row, rows: Sequence[Row]) -> str:
    """Return one table."""
    return "\n".join(line(row, len(header)) for row in [header, ("---",) * len(header), *rows])


def line(row: Row, columns: int) -> str:
    """Return one row, filled up with empty cells."""
    return f"| {' | '.join([*row, *[''] * (columns - len(row))])} |"
