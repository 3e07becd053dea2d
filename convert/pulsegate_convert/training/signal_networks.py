"""Runs a filter and a segmenter on batches of signals, to give what the device would have at each second."""

from collections.abc import Sequence
from dataclasses import dataclass

import keras
import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.dsp.features import FEATURES
from pulsegate.inference.channels import Channels, analytic, named, stacked, with_derived
from pulsegate.inference.manifest import Manifest
from pulsegate.inference.window import PulseWindow
from pulsegate_convert.networks.segmenter import WINDOW
from pulsegate_convert.networks.streaming_filter import BLOCK, CONTEXT, RATE_HZ
from pulsegate_convert.training.filter import run_filter

FIRST_S = 3  # the first second for which the device has a window


@dataclass(frozen=True)
class SignalNetworks:
    """The two networks of a set of either design, in their forms for batches."""

    manifest: Manifest
    pulse_filter: keras.Model
    segmenter: keras.Model

    def amplitude(self, features: Floats) -> Floats:
        """Return the amplitude of each signal's filtered pulse, sample by sample."""
        return np.abs(analytic(self._filtered(features)))

    def windows(self, signals: Sequence[Floats], seconds: int) -> list[dict[int, PulseWindow]]:
        """Return each signal's window at each second. A signal is cut or filled up with silence to last that long."""
        features = np.zeros((len(signals), round(seconds * RATE_HZ), len(FEATURES)), np.float32)
        for row, signal in zip(features, signals, strict=True):
            row[: len(signal)] = signal[: len(row)]
        channels = with_derived(self._filtered(features))
        inputs = np.pad(stacked(channels, self.manifest.segmenter.inputs), ((0, 0), (WINDOW, 0), (0, 0)))
        # A second's last sample is complete only with the next second's first frame, and its block waits with it.
        lag = BLOCK + self.manifest.delay_samples
        ends = {second: round(second * RATE_HZ) - lag for second in range(FIRST_S, seconds + 1)}
        batches = (np.stack([own[end : end + WINDOW] for end in ends.values()]) for own in inputs)
        marks = self.segmenter.predict(np.concatenate(list(batches)), batch_size=256, verbose=0)
        rows = iter(marks[..., 0])
        return [
            {second: _window(channels, index, end, next(rows)) for second, end in ends.items()}
            for index in range(len(signals))
        ]

    def _filtered(self, features: Floats) -> Channels:
        """Return the features and the filter's output, in line with each other."""
        manifest, channels = self.manifest, named(FEATURES, features)
        context = CONTEXT if manifest.color else 0  # the published filter has no convolution
        inputs = stacked(channels, manifest.filter.inputs)
        output = run_filter(self.pulse_filter, inputs, context=context, delay=manifest.delay_samples)
        return named(FEATURES, features[:, : output.shape[1]]) | named(manifest.filter_outputs, output)


def _window(channels: Channels, index: int, end: int, reliability: Floats) -> PulseWindow:
    own = {name: values[index, max(0, end - WINDOW) : end] for name, values in channels.items()}
    start_s, by_color = max(0, end - WINDOW) / RATE_HZ, not channels["single_channel"][index, 0]
    waves = own["signal"], own["waveform"], analytic(own)
    return PulseWindow(by_color, RATE_HZ, start_s, *waves, reliability[-end:], own)
