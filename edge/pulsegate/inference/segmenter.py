"""Runs the GRU segmenter over the most recent window of the filter's work."""

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.inference.channels import analytic, named, stacked, with_derived
from pulsegate.inference.model_set import ModelSet
from pulsegate.inference.window import PulseWindow


class Segmenter:
    """Keeps the last window of samples, and marks it on demand."""

    def __init__(self, models: ModelSet, channels: tuple[str, ...], *, by_color: bool) -> None:
        self._by_color = by_color
        self._network = models.segmenter
        self._manifest = models.manifest
        self._channels = channels
        self._rows: Floats = np.zeros((0, len(self._channels)), np.float32)
        self._seen = 0

    def add(self, rows: Floats) -> None:
        """Take the filter's next rows."""
        self._rows = np.concatenate([self._rows, rows])[-self._network.input_shape[0] :]
        self._seen += len(rows)

    def mark(self, signal_start_s: float) -> PulseWindow | None:
        """Return the window with each sample's reliability, or `None` while it holds less than two seconds."""
        count, rate_hz = len(self._rows), self._manifest.sample_rate_hz
        if count < 2 * rate_hz:
            return None
        channels = with_derived(named(self._channels, self._rows))
        window = np.zeros(self._network.input_shape, np.float32)  # zeros lead a window that is still filling
        window[-count:] = stacked(channels, self._manifest.segmenter.inputs)
        reliability, _ = self._network(window, np.zeros(self._network.state_size, np.float32))
        raw, waveform = channels["signal"], channels["waveform"]
        start_s = signal_start_s + (self._seen - count + 0.5) / rate_hz
        pulse = analytic(channels)
        return PulseWindow(self._by_color, rate_hz, start_s, raw, waveform, pulse, reliability[-count:, 0], channels)
