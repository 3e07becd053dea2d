"""Runs networks on many signals at once."""

from collections.abc import Callable, Sequence

import keras
import numpy as np

from pulsegate.core.arrays import Floats

_BATCH = 128  # windows
_SIGNALS = 64  # whole signals, which may be long


def filter_rows(network: keras.Model, rows: Floats) -> Floats:
    """Run a single-channel filter, in its form for batches, on each row from an empty state."""
    outputs = []
    for first in range(0, len(rows), _BATCH):
        part = rows[first : first + _BATCH, :, None].astype(np.float32)
        state = np.zeros((len(part), network.inputs[1].shape[1]), np.float32)
        outputs.append(network.predict_on_batch([part, state])[0][..., 0])
    return np.concatenate(outputs)


def score_signals(network: keras.Model, signals: Sequence[Floats]) -> list[Floats]:
    """Return a causal network's score for each row of each signal."""
    scores = []
    for first in range(0, len(signals), _SIGNALS):
        part = signals[first : first + _SIGNALS]
        longest = max(map(len, part))
        batch = np.stack([np.pad(rows, ((0, longest - len(rows)), (0, 0))) for rows in part], dtype=np.float32)
        scores += [each[: len(rows), 0] for each, rows in zip(network.predict_on_batch(batch), part, strict=True)]
    return scores


def score_windows(predict: Callable[[Floats], Floats], signals: Sequence[Floats], window: int) -> list[Floats]:
    """Return a segmenter's score for each row of each signal, shown one `window` after another, as on the device.

    `predict` takes a batch of windows. No signal may be shorter than one.
    """
    places = [
        (index, slice(first, first + window))
        for index, rows in enumerate(signals)
        for first in (*range(0, len(rows) - window, window), len(rows) - window)
    ]
    scores: list[Floats] = [np.zeros(len(rows)) for rows in signals]
    for first in range(0, len(places), _BATCH):
        chosen = places[first : first + _BATCH]
        batch = np.stack([signals[index][part] for index, part in chosen], dtype=np.float32)
        for (index, part), found in zip(chosen, predict(batch), strict=True):
            scores[index][part] = found[:, 0]
    return scores
