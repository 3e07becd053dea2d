"""Training of the quality score of Gao et al. 2021: on contact pulse first, then on camera signals."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import keras
import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.dsp.features import FeatureExtractor
from pulsegate.dsp.resample import Resampler
from pulsegate_convert.datasets.contact_record import ContactRecord
from pulsegate_convert.inputs import RATE_HZ
from pulsegate_convert.methods.beat_labels import good_samples
from pulsegate_convert.methods.classical_filters import band_pass
from pulsegate_convert.networks.quality import DELAY, build_quality
from pulsegate_convert.training.classifier import WINDOW, train_classifier

_PIECE = 750  # samples that share one template and one usual beat; a heart keeps its rate for about that long
_LEARNING_RATE = 1e-2


def labelled(signal: Floats, raw: Floats) -> Floats:
    """Return rows of the network's input and its label, judged on `raw`, where no gain control hides a beat."""
    pieces = np.array_split(band_pass(raw, RATE_HZ), max(1, len(raw) // _PIECE))
    good = np.concatenate([good_samples(piece, RATE_HZ) for piece in pieces])
    return np.column_stack([signal, np.pad(good, (DELAY, 0), mode="edge")[:-DELAY]]).astype(np.float32)


def labelled_contact(records: Iterable[ContactRecord]) -> list[Floats]:
    """Return each record both ways up, at the rate and the size of a camera signal, as the paper prepares its data."""
    rows = []
    for record in records:
        t_s = np.arange(len(record.ppg)) / record.rate_hz
        raw = Resampler(rate_hz=RATE_HZ).resample(t_s, np.nan_to_num(record.ppg)[:, None])
        upright = labelled(FeatureExtractor(color=False, rate_hz=RATE_HZ).extract(raw)[:, 0], raw[:, 0])
        rows += [upright, upright * (-1, 1)]
    return [each for each in rows if len(each) >= WINDOW]


def train_quality(
    *kinds: Sequence[Floats], start: keras.Model | None, steps: int, seed: int, checkpoint: Path | None
) -> keras.Model:
    """Return the network, in its form for batches, after `steps` on each kind of labelled signal side by side.

    Camera signals need contact pulse beside them: on them alone, it forgets what a finger's pulse is like.
    """
    keras.utils.set_random_seed(seed)
    network = build_quality()
    if start:
        network.set_weights(start.get_weights())
    present = [signals for signals in kinds if signals]
    train_classifier(network, *present, steps=steps, learning_rate=_LEARNING_RATE, seed=seed, checkpoint=checkpoint)
    return network
