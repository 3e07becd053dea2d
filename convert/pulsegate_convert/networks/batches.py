"""Runs networks on many signals at once."""

from collections.abc import Sequence

import keras
import numpy as np

from pulsegate.core.arrays import Floats

_BATCH = 128  # windows
_SIGNALS = 16  # whole signals, which may be long


def filter_rows(network: keras.Model, rows: Floats) -> Floats:
    """Run a single-channel filter, in its form for batches, on each row from an empty state."""
    outputs = []
    for first in range(0, len(rows), _BATCH):
        part = rows[first : first + _BATCH, :, None].astype(np.float32)
        state = np.zeros((len(part), network.inputs[1].shape[1]), np.float32)
        outputs.append(network.predict_on_batch([part, state])[0][..., 0])
    return np.concatenate(outputs)


def score_signals(network: keras.Model, signals: Sequence[Floats]) -> list[Floats]:
    """Return a segmenter's or the quality network's score for each row of each signal."""
    scores: dict[int, Floats] = {}
    for length in {len(signal) for signal in signals}:
        alike = [index for index, signal in enumerate(signals) if len(signal) == length]
        for first in range(0, len(alike), _SIGNALS):
            chosen = alike[first : first + _SIGNALS]
            batch = np.stack([signals[index] for index in chosen], dtype=np.float32)
            scores.update(zip(chosen, network.predict_on_batch(batch)[..., 0], strict=True))
    return [scores[index] for index in range(len(signals))]
