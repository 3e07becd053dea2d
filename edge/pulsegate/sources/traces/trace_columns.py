"""Picks the columns of a table that can be measured: red, green and blue, or else one pulse wave."""

import numpy as np

from pulsegate.core.hints import Hints
from pulsegate.errors import InputError
from pulsegate.tables.contents import Contents
from pulsegate.tables.signals.choice import Signal, dark_colors, rival_of
from pulsegate.tables.signals.kinds import COLORS, Kind
from pulsegate.tables.survey import Column

_MAX_NEGATIVE_SHARE = 0.05


def trace_columns(contents: Contents, hints: Hints) -> tuple[list[Column], str]:
    """Return three columns or one, and words for them."""
    if colors := _colors(contents, hints):
        return colors, f"columns {', '.join(repr(one.name or one.index + 1) for one in colors)} as red, green and blue"
    signal = Signal(_wave(contents, hints), Kind.PULSE)
    return [signal.column], str(signal)


def is_plain(contents: Contents) -> bool:
    """Return whether it is in the documented form for one channel, which is measured as it is, whatever it holds."""
    return contents.table.header.names == ["t", "pulse"]


def _colors(contents: Contents, hints: Hints) -> list[Column]:
    path, columns = contents.table.path, contents.candidates.columns
    if hints.column is not None:
        if len(columns) not in (1, 3):
            raise InputError(f"{path}: --column takes one column for a pulse, or three for red, green and blue")
        return _plain_colors(contents, columns) if len(columns) == 3 else []
    found = [sorted((one for one in columns if one.role == role), key=lambda one: one.rank) for role in COLORS]
    if not all(found):
        if found[1] and (found[0] or found[2]) and not any(one.role in ("wave", "any") for one in columns):
            missing = "b" if found[0] else "r"
            raise InputError(f"{path}: {missing} is missing from t,r,g,b; add it, or choose one with --column")
        return []
    for same, name in zip(found, ("red", "green", "blue"), strict=True):
        if rival := rival_of(same):
            raise contents.candidates.ambiguity_error(same[0], rival, name)
    colors = _plain_colors(contents, [same[0] for same in found])
    return [] if dark_colors(colors) else colors


def _plain_colors(contents: Contents, colors: list[Column]) -> list[Column]:
    rgb = np.array([one.values for one in colors])
    negative = (rgb.min(axis=0) < 0) & (np.ptp(rgb, axis=0) > 0)
    if negative.sum() > max(15, _MAX_NEGATIVE_SHARE * len(negative)):
        raise InputError(
            f"{contents.table.path}: negative colours, as after detrending; "
            "give the skin's plain mean colour, or choose one with --column"
        )
    return colors


def _wave(contents: Contents, hints: Hints) -> Column:
    candidates, step_s = contents.candidates, contents.clock.step_s
    if step_s and (hints.column is not None or is_plain(contents)):
        return candidates.columns[0]
    signals = candidates.at(step_s)
    if any(signal.kind is Kind.PULSE for signal in signals):
        return next(signal.column for signal in candidates.best(step_s) if signal.kind is Kind.PULSE)
    # A wave that is too slow, or flat, is for the gate to refuse, second by second.
    others = [signal for signal in signals if len(signal.column.known) and np.ptp(signal.column.known) > 0]
    named = [one for one in candidates.columns if one.role in ("wave", "any", "g")]
    if step_s and (left := [one for one in named if not any(signal.column is one for signal in others)]):
        return min(left, key=lambda one: one.rank)
    if not signals:
        raise candidates.no_signal_error()
    raise InputError(
        f"{contents.table.path}: {signals[0].column} holds {signals[0].kind.words}, not a pulse wave; it can be a "
        f"--reference of 'analyze'. If the file has a wave, give {'--column' if step_s else '--sample-rate'}"
    )
