"""Streams features through the LSTM filter, carrying its state from call to call."""

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.dsp.features import FEATURES
from pulsegate.inference.model_set import ModelSet


class PulseFilter:
    """Cleans the pulse. How the input is cut into calls changes nothing."""

    def __init__(self, models: ModelSet) -> None:
        self._network = models.filter
        self._inputs = [FEATURES.index(name) for name in models.manifest.filter.inputs]
        self._delay = models.manifest.delay_samples
        self._block, outputs = self._network.output_shape
        self._context = self._network.input_shape[0] - self._block
        self._no_output: Floats = np.zeros((0, outputs), np.float32)
        self.channels = (*FEATURES, *models.manifest.filter_outputs)
        """Names of the columns that `apply` returns."""
        self._state: Floats = np.zeros(self._network.state_size, np.float32)
        self._unread: Floats = np.zeros((self._context, len(self._inputs)), np.float32)
        self._waiting: Floats = np.zeros((0, len(FEATURES)), np.float32)
        self._early = self._delay  # the first outputs stand for times before the signal began

    @property
    def lag(self) -> int:
        """How many samples have gone in and not yet come out."""
        return len(self._waiting)

    def apply(self, features: Floats) -> Floats:
        """Return the samples that are finished, which are some way behind: their features, then the filter's output."""
        self._unread = np.concatenate([self._unread, features[:, self._inputs]], dtype=np.float32)
        self._waiting = np.concatenate([self._waiting, features], dtype=np.float32)
        blocks = [self._no_output]
        while len(self._unread) >= self._context + self._block:
            block, self._state = self._network(self._unread[: self._context + self._block], self._state)
            self._unread = self._unread[self._block :]
            blocks.append(block[self._early :])
            self._early = max(0, self._early - self._block)
        output = np.concatenate(blocks)
        finished, self._waiting = self._waiting[: len(output)], self._waiting[len(output) :]
        return np.concatenate([finished, output], axis=1)
