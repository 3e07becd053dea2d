"""Joins the pipeline's overlapping windows into whole signals, judging each sample with hindsight."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pulsegate.core.arrays import Complexes, Floats
from pulsegate.inference.window import PulseWindow

_CONTEXT_S = 3.0  # the segmenter needs this much context, so a window's first seconds replace no earlier scores
_SAMPLE = np.dtype(
    [("waveform", "f4"), ("pulse", "c8"), ("reliability", "f4"), ("passed_gate", "?"), ("by_color", "?")]
)


@dataclass(frozen=True)
class Signal:
    """The filtered pulse from one start of the signal to the next gap. Each array has a value for each sample."""

    start_s: float
    rate_hz: float
    waveform: Floats
    pulse: Complexes
    """The complex pulse, whose phase advances by one cycle a beat."""
    reliability: Floats
    passed_gate: NDArray[np.bool_]
    """Whether the gate opened on a window that held the sample. The segmenter cannot see flicker or sway."""
    by_color: NDArray[np.bool_]

    @property
    def t_s(self) -> Floats:
        """The time of each sample."""
        return self.start_s + np.arange(len(self.reliability)) / self.rate_hz


class Stitcher:
    """Takes each reading's window. Where windows overlap, one that passed the gate is preferred."""

    def __init__(self) -> None:
        self._finished: list[Signal] = []
        self._samples = np.zeros(0, _SAMPLE)
        self._count = 0
        self._start_s, self._rate_hz = 0.0, 1.0

    def add(self, window: PulseWindow, *, passed: bool) -> None:
        """Take the next window."""
        first = round((window.start_s - self._start_s) * window.rate_hz)
        if not 0 <= first < self._count:  # windows of one signal overlap
            self._close()
            self._start_s, self._rate_hz, first = window.start_s, window.rate_hz, 0
        index = first + np.arange(len(window.reliability))
        if index[-1] >= len(self._samples):
            self._samples = np.concatenate([self._samples, np.zeros(index[-1] + 1, _SAMPLE)])
        new = np.zeros(len(index), _SAMPLE)
        new["waveform"], new["pulse"], new["reliability"] = window.waveform, window.pulse, window.reliability
        new["passed_gate"], new["by_color"] = passed, window.by_color
        passed_gate = self._samples["passed_gate"][index]
        in_context = (index >= first + _CONTEXT_S * window.rate_hz) | (first == 0)
        better = (index >= self._count) | np.where(passed_gate == passed, in_context, passed)
        self._samples[index[better]] = new[better]
        self._count = max(self._count, int(index[-1]) + 1)

    def signals(self) -> list[Signal]:
        """Return all signals, once the recording has ended."""
        self._close()
        return self._finished

    def _close(self) -> None:
        if self._count:
            fields: dict[str, Any] = {name: self._samples[name][: self._count].copy() for name in _SAMPLE.names or ()}
            self._finished.append(Signal(self._start_s, self._rate_hz, **fields))
        self._samples, self._count = np.zeros(0, _SAMPLE), 0
