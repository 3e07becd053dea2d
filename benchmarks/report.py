"""Markdown tables."""

from collections.abc import Sequence

Row = tuple[str, ...]


def table(header: Row, rows: Sequence[Row]) -> str:
    """Return one table. A short row ends in empty cells."""
    padded = [(*row, *[""] * (len(header) - len(row))) for row in rows]
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ("---",) * len(header), *padded])
