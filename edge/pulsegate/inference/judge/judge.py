"""Runs the judge, one step for each second, carrying its state."""

from collections.abc import Sequence

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.dsp.cycles.pattern import Cycle
from pulsegate.inference.judge.clues import CLUES, Clues
from pulsegate.inference.runtime import Network
from pulsegate.inference.segmenter import Segment


class Judge:
    """Follows one signal. It may skip seconds; it is told how many."""

    def __init__(self, network: Network, inputs: Sequence[str], *, rate_hz: float) -> None:
        self._network = network
        self._inputs = np.array([CLUES.index(name) for name in inputs])
        self._rate_hz = rate_hz
        self.reset()

    def reset(self) -> None:
        """Forget the signal so far."""
        self._clues = Clues(rate_hz=self._rate_hz)
        self._state: Floats = np.zeros(self._network.state_size, np.float32)

    def evidence(self, segment: Segment, bpm: float, cycles: Sequence[Cycle], age_s: float) -> float:
        """Return the log odds that `bpm` is right, and that the pulse is still there, in a signal `age_s` old."""
        row = self._clues.row(segment.channels, segment.trust, bpm, cycles, age_s)
        odds, self._state = self._network(row[None, self._inputs], self._state)
        return float(odds[0, 0])
