"""The parts of the segmenter's study: labelled signals, and the published network trained on them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import keras
import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate_convert.datasets.signals import Signal
from pulsegate_convert.inputs import RATE_HZ
from pulsegate_convert.methods.classical_filters import band_pass
from pulsegate_convert.methods.fusion import augment
from pulsegate_convert.methods.peak_labels import reliable_samples
from pulsegate_convert.networks.batches import score_windows
from pulsegate_convert.networks.paper_segmenter import PUBLISHED_UNITS, build_paper_segmenter
from pulsegate_convert.studies.setup import Setup, people_of
from pulsegate_convert.training.classifier import WINDOW, train_paper_segmenter

LEARNING_RATE = 5e-3  # five times the paper's, for far shorter runs
_FUSED = 10  # signals for each person
CLIP = 5.0  # in median sizes, so that a spike does not swamp the network


def labels(signal: Signal, pulse: Floats, vote: int = 1) -> Floats:
    """Return 1 where `pulse`, which was made from `signal`, is reliable."""
    beats_s = np.asarray(signal.recording.beats_s) - signal.t_s[0]
    return reliable_samples(pulse, RATE_HZ, beats_s, vote=vote).astype(float)


@dataclass(frozen=True)
class LabelledSignals:
    """Signals that have reference beats."""

    signals: list[Signal]
    rows: list[Floats]
    """For each, the band-passed pulse and its label."""

    @classmethod
    def of(cls, signals: Sequence[Signal]) -> Self:
        """Label the signals that have reference beats and fill a window."""
        usable = [each for each in signals if each.recording.beats_s is not None and len(each.raw) >= WINDOW]
        rows = []
        for signal in usable:
            pulse = band_pass(signal.raw, RATE_HZ)
            pulse /= 1.5 * np.median(np.abs(pulse)) + 1e-30
            rows.append(np.column_stack([np.clip(pulse, -CLIP, CLIP), labels(signal, pulse)]))
        return cls(usable, rows)

    def only(self, people: set[str]) -> Self:
        """Return the signals of `people`."""
        kept = [index for index, signal in enumerate(self.signals) if signal.recording.person in people]
        return type(self)([self.signals[index] for index in kept], [self.rows[index] for index in kept])

    def augmented(self, count: int, rng: np.random.Generator) -> list[Floats]:
        """Return the rows, and those of up to `count` signals fused from each person's segments."""
        each = (self.only({person}).rows for person in sorted(people_of(self.signals)))
        return self.rows + [new for rows in each for new in augment(rows, rate_hz=RATE_HZ, count=count, rng=rng)]


def score(network: keras.Model, rows: Sequence[Floats]) -> list[Floats]:
    """Return each sample's probability of being reliable."""
    return score_windows(network.predict_on_batch, [each[:, :1] for each in rows], WINDOW)


def train(labelled: LabelledSignals, steps: int, setup: Setup, *, start: keras.Model | None = None) -> keras.Model:
    """Train the published network on the time input, from random weights or from those of `start`."""
    rows = labelled.augmented(_FUSED, np.random.default_rng(setup.seed))
    sizes = {"units": setup.units or PUBLISHED_UNITS, "steps": steps, "seed": setup.seed}
    network = build_paper_segmenter(channels=1, units=sizes["units"])
    fitting = {"learning_rate": LEARNING_RATE, "start": start and start.get_weights()}
    network.set_weights(setup.cached(train_paper_segmenter, rows=rows, **fitting, **sizes))
    return network
