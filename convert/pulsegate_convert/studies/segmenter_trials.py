"""The parts of the segmenter's study: labelled signals, and the published network trained on them."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Self

import keras
import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate_convert.datasets.signals import RATE_HZ, Signal
from pulsegate_convert.evaluation.confusion import Confusion
from pulsegate_convert.methods.classical_filters import band_pass
from pulsegate_convert.methods.fsst import fsst
from pulsegate_convert.methods.fusion import augment
from pulsegate_convert.methods.peak_labels import reliable_samples
from pulsegate_convert.networks.batches import score_windows
from pulsegate_convert.networks.paper_segmenter import build_paper_segmenter
from pulsegate_convert.studies.setup import Setup, people_of
from pulsegate_convert.training.classifier import WINDOW, train_classifier
from pulsegate_convert.training.loop import started

INPUTS: dict[str, Callable[[Floats], Floats]] = {
    "time": lambda pulse: pulse[:, None],
    "FSST": fsst,
    "both": lambda pulse: np.column_stack([pulse, fsst(pulse)]),
}
_UNITS = 128
_LEARNING_RATE = 5e-3
_FUSED = 10  # signals for each person
_CLIP = 5.0  # in median sizes, so that a spike does not swamp the network
_WATCHED = 40  # signals whose score is followed during training


def labels(signal: Signal, pulse: Floats, vote: int = 1) -> Floats:
    """Return 1 where `pulse`, which was made from `signal`, is reliable."""
    beats_s = np.asarray(signal.recording.beats_s) - signal.t_s[0]
    return reliable_samples(pulse, RATE_HZ, beats_s, vote=vote).astype(float)


@dataclass(frozen=True)
class Marked:
    """Signals that have true beats."""

    signals: list[Signal]
    rows: list[Floats]
    """For each, the band-passed pulse and its label."""

    @classmethod
    def of(cls, signals: Sequence[Signal]) -> Self:
        """Label those that can be."""
        usable = [each for each in signals if each.recording.beats_s is not None and len(each.raw) >= WINDOW]
        rows = []
        for signal in usable:
            pulse = band_pass(signal.raw, RATE_HZ)
            pulse /= 1.5 * np.median(np.abs(pulse)) + 1e-30
            rows.append(np.column_stack([np.clip(pulse, -_CLIP, _CLIP), labels(signal, pulse)]))
        return cls(usable, rows)

    def only(self, people: set[str]) -> Self:
        """Return the signals of `people`."""
        kept = [index for index, signal in enumerate(self.signals) if signal.recording.person in people]
        return type(self)([self.signals[index] for index in kept], [self.rows[index] for index in kept])

    def with_fused(self, rng: np.random.Generator) -> list[Floats]:
        """Return the rows, and those of new signals fused from each person's."""
        each = (self.only({person}).rows for person in sorted(people_of(self.signals)))
        return self.rows + [new for rows in each for new in augment(rows, rate_hz=RATE_HZ, count=_FUSED, rng=rng)]


@dataclass(frozen=True)
class Trained:
    """The published network, on one of `INPUTS`."""

    network: keras.Model
    input: str
    curve: list[float] = field(default_factory=list)
    """Balanced accuracy after each tenth of the steps. A resumed run has only the later ones."""

    def scores(self, rows: Sequence[Floats]) -> list[Floats]:
        """Return each sample's chance of being reliable."""
        return score_windows(self.network.predict_on_batch, [INPUTS[self.input](each[:, 0]) for each in rows], WINDOW)


def trained(
    marked: Marked, name: str, steps: int, setup: Setup, *, start: Trained | None = None, watch: Marked | None = None
) -> Trained:
    """Train on the input `name`, afresh or from `start`. The score on `watch` is noted, and decides nothing."""
    rows = marked.with_fused(np.random.default_rng(setup.seed))
    inputs = [np.column_stack([INPUTS[name](each[:, 0]), each[:, 1]]).astype(np.float32) for each in rows]
    keras.utils.set_random_seed(setup.seed)
    result = Trained(build_paper_segmenter(channels=inputs[0].shape[1] - 1, units=setup.units or _UNITS), name)
    learning_rate = started(result.network, start.network if start else None, _LEARNING_RATE)
    watched = watch.rows[:_WATCHED] if watch else []

    def review() -> None:
        found = Confusion.of(np.concatenate(result.scores(watched)), np.concatenate(watched)[:, 1])
        result.curve.append(found.balanced)

    # A checkpoint is named for all that went into it: another run's may have seen the people who are now scored.
    digest = hashlib.sha256(b"".join(each.tobytes() for each in (*rows, *result.network.get_weights()))).hexdigest()
    train_classifier(
        result.network,
        inputs,
        steps=steps,
        learning_rate=learning_rate,
        seed=setup.seed,
        checkpoint=setup.checkpoints / f"segmenter-{name}-{steps}-{digest[:12]}.npz" if setup.checkpoints else None,
        review=review if watched else None,
    )
    return result
