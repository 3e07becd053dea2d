"""Which seconds of a recording hold a pulse that can be relied on, and why the others do not."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pulsegate.analysis.pulse.stitching import Signal
from pulsegate.reading import Reading, Reason, State

MIN_RELIABILITY = 0.5  # the segmenter's decision threshold
_MIN_SHARE = 0.8  # of a second's samples
_MIN_RELIABLE_S = 3  # two beats at the slowest rate
_HINDSIGHT_S = 4  # the gate closes within this long of a disturbance, and then names it


@dataclass(frozen=True)
class Span:
    """A stretch of whole seconds."""

    start_s: float
    end_s: float
    reason: str | None
    """`None` if it is reliable; else a reading's reason, or its state where it has none."""


def _accepted(signal: Signal) -> NDArray[np.bool_]:
    """Return which samples pass both the segmenter and the gate."""
    return signal.passed_gate & (signal.reliability >= MIN_RELIABILITY)


def find_stretches(readings: Sequence[Reading], signals: Sequence[Signal]) -> list[Span]:
    """Return stretches that cover the recording from 0 to its last reading."""
    reliable = _reliable_seconds(readings, signals)
    reasons = (None if good else _reason(readings[index : index + _HINDSIGHT_S]) for index, good in enumerate(reliable))
    return spans_of(reasons)


def find_gaps(readings: Sequence[Reading]) -> list[Span]:
    """Return the stretches without a rate. Readings are causal, so these can differ from the unreliable ones."""
    reasons = (None if reading.state is State.OK else str(reading.reason or reading.state) for reading in readings)
    return [span for span in spans_of(reasons) if span.reason]


def reliable_samples(signals: Sequence[Signal], stretches: Sequence[Span]) -> list[NDArray[np.bool_]]:
    """Return, for each signal, which samples are accepted and lie in a reliable stretch."""
    starts_s = np.array([span.start_s for span in stretches])
    good = np.array([span.reason is None for span in stretches])
    return [_accepted(signal) & good[np.searchsorted(starts_s, signal.t_s, "right") - 1] for signal in signals]


def spans_of(reasons: Iterable[str | None]) -> list[Span]:
    """Join the seconds, from 0 on, that have one reason."""
    spans: list[Span] = []
    for reason, seconds in itertools.groupby(reasons):
        start_s = spans[-1].end_s if spans else 0.0
        spans.append(Span(start_s, start_s + len(list(seconds)), reason))
    return spans


def _reliable_seconds(readings: Sequence[Reading], signals: Sequence[Signal]) -> list[bool]:
    samples, good = np.zeros((2, len(readings) + 1))
    for signal in signals:
        seconds = np.minimum(signal.t_s.astype(int), len(readings))
        np.add.at(samples, seconds, 1)
        np.add.at(good, seconds, _accepted(signal))
    reliable: list[bool] = []
    for flag, run in itertools.groupby(((samples > 0) & (good >= _MIN_SHARE * samples))[:-1].tolist()):
        length = len(list(run))
        reliable += [flag and length >= _MIN_RELIABLE_S] * length
    if len(reliable) > 1 and not samples[-2] and readings[-1].state is State.OK:
        reliable[-1] = reliable[-2]  # the filter's delay leaves the last second without samples
    return reliable


def _reason(readings: Sequence[Reading]) -> str:
    """Return why the second that ends with the first of `readings` is not reliable."""
    for reading in readings:
        if reading.state not in (State.OK, State.WARMING_UP):
            return str(reading.reason or reading.state)
    return str(State.WARMING_UP if readings[0].state is State.WARMING_UP else Reason.WEAK_PULSE)
