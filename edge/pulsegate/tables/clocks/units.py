"""Infers the unit of a column of times from what the other columns would be in each."""

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.tables.cells import DAY_S, EPOCH_S
from pulsegate.tables.signals.choice import Candidates, Signal
from pulsegate.tables.signals.kinds import COLORS, Kind
from pulsegate.tables.signals.rhythm import MIN_WAVE_HZ, beats_at_some_rate, shows_beat

UNIT_NAMES = {
    1.0: "seconds",
    1e-3: "milliseconds",
    1e-6: "microseconds",
    1e-9: "nanoseconds",
    60.0: "minutes",
    DAY_S: "days",
}
_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)
STEP_S = (1e-4, 600.0)  # from the fastest ECG to a watch at rest
_FASTEST_S = 1 / 2100
_FASTEST_UNCLEAR_S = 1 / 260  # beyond any camera; a higher sample rate is accepted only if a beat is detected at it
_SLOWEST_GUESS_S = 120.0
_SLOWEST_CAMERA_S = 5.0
_MIN_SPAN_S = 5.0
_LIKE_RECORDING = (0.5, 20.0)  # a reference lasts about as long as its recording, or somewhat longer


def epoch_unit_s(time: float, step: float) -> float | None:
    """Return the unit in which `time` is a plausible Unix time. The `step` rules out a count since boot."""
    unit_s = next((unit_s for unit_s in _UNITS_S if EPOCH_S[0] < time * unit_s < EPOCH_S[1]), None)
    return unit_s if unit_s and step * unit_s <= STEP_S[1] else None


def plausible_units_s(times: Floats, step: float, candidates: Candidates, duration_s: float | None) -> list[float]:
    """Return the units in which a table makes sense, if its `times` rise by `step` a row.

    `duration_s` is that of the recording, if the table is its reference; a recording itself must be a wave.
    """
    whole = bool(np.all(times == np.round(times)))
    is_count = whole and 0.9 < step < 1.1  # of frames, or of samples at any rate
    units_s = [1.0] if is_count else [u for u in _UNITS_S if _FASTEST_S <= step * u <= _SLOWEST_GUESS_S]
    signals = {unit_s: candidates.at(step * unit_s) for unit_s in units_s}
    if beating := [u for u in units_s if any(_beats(signal, step * u) for signal in signals[u])]:
        return beating
    span = step * len(times)
    fitting = [u for u in units_s if any(_fits(signal, step * u, span * u, u) for signal in signals[u])]
    if len(fitting) > 1 and duration_s is None:
        return [u for u in fitting if any(signal.kind is Kind.PULSE for signal in signals[u])] or fitting[:1]
    if len(fitting) > 1 and duration_s:
        return [u for u in fitting if _LIKE_RECORDING[0] <= span * u / duration_s <= _LIKE_RECORDING[1]] or fitting
    # Fractional times default to seconds, so that a slow camera's trace is reported as slow and not as unreadable.
    is_trace = any(column.role in ("wave", "any", *COLORS) for column in candidates.columns)
    plain = not whole and STEP_S[0] <= step <= (_SLOWEST_CAMERA_S if is_trace else _SLOWEST_GUESS_S)
    counts_samples = is_trace or any(beats_at_some_rate(column.values) for column in candidates.columns if not fitting)
    return fitting or ([1.0] if plain or (step == 1 and not counts_samples) else [])


def _beats(signal: Signal, step_s: float) -> bool:
    return signal.kind in (Kind.PULSE, Kind.ECG) and shows_beat(signal.column.values, 1 / step_s)


def _fits(signal: Signal, step_s: float, span_s: float, unit_s: float) -> bool:
    if signal.kind in (Kind.PULSE, Kind.ECG):
        return _FASTEST_UNCLEAR_S <= step_s <= 1 / MIN_WAVE_HZ
    # A name such as `ppg` is overruled only where the sample rate is certain.
    return signal.column.role != "wave" and (span_s >= _MIN_SPAN_S or (unit_s == 1 and step_s >= 1))
