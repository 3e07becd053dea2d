"""Classifies one column by its name. Its values and their sample rate can overrule the name."""

from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from pulsegate.core.arrays import Floats
from pulsegate.tables.signals.rhythm import CLEAR, MIN_WAVE_HZ, beats_at_some_rate, has_spikes, periodicity, shows_beat
from pulsegate.tables.survey import Column

HEART_BPM = (25.0, 250.0)  # no heart beats outside it, and sensors write 0, 255 or 65535 for no rate
_USUAL_BPM = (38.0, 220.0)  # for the median of a column not named as a rate; skin temperature lies below
_MIN_PLAUSIBLE_SHARE = 0.8
_NO_VALUE = (255, 511, 65535)
_MAX_CHANGE_BPM_PER_S = 30.0  # a rate from beat to beat moves by under 10, and an oximeter's wave by over 100
_MIN_CHANGES_PER_S = 5.0  # more than one a beat
_MIN_TURNS_PER_ROW = 0.2  # a chest strap's intervals turn in 0.3 to 0.7 of rows
_MIN_WAVE_SHARE = 0.1  # of its power, in the beat; a rate that is drawn from beat to beat ripples too, but far less
MAX_FILLED = 2.0  # intervals that add up to more than this many times their span are held from row to row
COLORS = ("r", "g", "b")


class Kind(StrEnum):
    """What a signal is, the best for a reference first."""

    INTERVALS = "intervals"
    PULSE = "pulse"
    ECG = "ecg"
    RATE = "rate"

    @property
    def words(self) -> str:
        """Its name in a message."""
        return {"intervals": "beat intervals", "pulse": "a pulse wave", "ecg": "an ECG", "rate": "rates in bpm"}[self]


def classify(column: Column, step_s: float | None, *, known_signal: bool, rate_known: bool) -> Kind | None:
    """Return what `column` holds if its rows are `step_s` apart, or if that is not known; `None` if nothing of use.

    A `known_signal` is taken for that of a heart, whatever its name. If `rate_known`, slow rows are no wave.
    """
    role = column.role if column.role not in (None, "other", "time") else "any" if known_signal else None
    if role in ("intervals", "any") and could_be_intervals(column) and _are_intervals(column, step_s):
        return Kind.INTERVALS
    if step_s is None or role == "intervals":
        return None
    fast = step_s <= 1 / MIN_WAVE_HZ
    changing = fast and _changes_often(column, step_s)
    rates = _are_rates(column, step_s, role, rate_known=rate_known)
    if rates and not (changing and periodicity(column.values, 1 / step_s, _MIN_WAVE_SHARE) >= CLEAR):
        return Kind.RATE
    beats = changing and shows_beat(column.values, 1 / step_s)
    if not (beats or (fast and role not in (None, "bpm"))):
        return None
    spiky = role == "ecg" or (role not in ("wave", *COLORS) and beats and has_spikes(column.values, 1 / step_s))
    return Kind.ECG if spiky else Kind.PULSE


def is_heart_rate(bpm: Floats) -> NDArray[np.bool_]:
    """Return which rates a heart can have."""
    return (bpm >= HEART_BPM[0]) & (bpm <= HEART_BPM[1])


def interval_unit_s(values: Floats) -> float:
    """Return the unit of beat intervals, which their size shows: seconds or milliseconds."""
    return 1e-3 if np.any(values > 0) and np.median(values[values > 0]) > 60 / HEART_BPM[0] else 1.0


def _stated(column: Column) -> Floats:
    """Return the values that are not a sensor's way of saying that it has none."""
    return column.known[(column.known > 0) & ~np.isin(column.known, _NO_VALUE)]


def _changes_often(column: Column, step_s: float) -> bool:
    """Tell a wave from a number that is held from one beat, or one second, to the next."""
    return len(column.known) > 1 and bool(np.mean(np.diff(column.known) != 0) >= min(_MIN_CHANGES_PER_S * step_s, 0.7))


def _are_rates(column: Column, step_s: float, role: str | None, *, rate_known: bool) -> bool:
    fast = step_s <= 1 / MIN_WAVE_HZ
    stated = _stated(column)
    bpm = stated[is_heart_rate(stated)]
    if role not in ("bpm", "any", *(() if fast else ("wave",))) or len(bpm) < 2:
        return False
    if len(bpm) < (0.5 if role == "bpm" else _MIN_PLAUSIBLE_SHARE) * len(stated):
        return False
    if np.abs(np.diff(bpm)).sum() > _MAX_CHANGE_BPM_PER_S * step_s * len(column.values):
        return False
    if role == "bpm":
        return True
    like_a_wave = _changes_often(column, step_s) if fast else not rate_known and beats_at_some_rate(column.values)
    return _USUAL_BPM[0] <= np.median(bpm) <= _USUAL_BPM[1] and not like_a_wave


def could_be_intervals(column: Column) -> bool:
    """Return whether its values have the size of beat intervals."""
    stated = _stated(column)
    intervals_s = np.maximum(stated * interval_unit_s(stated), np.finfo(np.float32).tiny)
    return len(stated) > 1 and bool(np.mean(is_heart_rate(60 / intervals_s)) >= _MIN_PLAUSIBLE_SHARE)


def _are_intervals(column: Column, step_s: float | None) -> bool:
    stated = _stated(column)
    # The share of the time that they fill: under 1 where a sensor missed beats, and far over it for a wave.
    filled = np.median(stated) * interval_unit_s(stated) * len(stated) / (step_s * len(column.values)) if step_s else 1
    if column.role == "intervals":
        return bool(filled < MAX_FILLED or filled * np.mean(np.diff(stated) != 0) < MAX_FILLED)
    varies = np.mean(np.diff(stated) != 0) > 0.5 and len(stated) > _MIN_PLAUSIBLE_SHARE * len(column.values)
    return bool(0.75 < filled < 1.3 and varies and _is_rough(stated) and not beats_at_some_rate(column.values))


def _is_rough(values: Floats) -> bool:
    """Beat intervals change direction every few rows, while a wave, even an unsteady one, keeps it for many."""
    steps = np.sign(np.diff(values))
    steps = steps[steps != 0]
    return len(steps) > 1 and bool(np.mean(steps[1:] != steps[:-1]) > _MIN_TURNS_PER_ROW)
