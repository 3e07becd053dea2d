"""The reliability that a model set's segmenter gives each sample of a signal."""

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.inference.channels import stacked
from pulsegate.inference.model_set import ModelSet
from pulsegate_convert.datasets.signals import Signal
from pulsegate_convert.networks.batches import score_windows
from pulsegate_convert.quantization.streams import run_filter


def reliability_of(models: ModelSet, signal: Signal) -> tuple[Floats, Floats]:
    """Return the filter's output and the segmenter's reliability, for each sample."""
    segmenter, features = models.segmenter, signal.features(color=models.manifest.color)
    # Zeros after the end bring the last samples out of the filter.
    flush = models.manifest.delay_samples + 2 * models.filter.input_shape[0]
    _, channels = run_filter(models, np.pad(features, ((0, flush), (0, 0))))
    rows = stacked(channels, models.manifest.segmenter.inputs)[: len(features)]

    def predict(windows: Floats) -> Floats:
        return np.stack([segmenter(window, np.zeros(segmenter.state_size, np.float32))[0].copy() for window in windows])

    return channels["waveform"][: len(features)], score_windows(predict, [rows], segmenter.input_shape[0])[0]
