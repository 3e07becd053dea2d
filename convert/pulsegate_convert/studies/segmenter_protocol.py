"""The experiment of Sabour and Benezeth 2022 by its own protocol: the segmenter on each of three inputs.

Signals of 58 s are fused from each person's segments, and only then split into a training and a test set, so the two
sets share segments. A fifth of the people stay out of both, to show how much of the test score carries over to others.
"""

import itertools
import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import keras
import numpy as np
from matplotlib.figure import Figure

from pulsegate.core.arrays import Floats
from pulsegate.errors import InputError
from pulsegate_convert.evaluation import published
from pulsegate_convert.evaluation.confusion import HEADER, Confusion
from pulsegate_convert.inputs import RATE_HZ
from pulsegate_convert.methods.early_stopping import FIRST_MONITORED_EPOCH, MAX_EPOCHS, best_epoch, should_stop
from pulsegate_convert.methods.fsst import fsst
from pulsegate_convert.methods.peak_labels import Flags
from pulsegate_convert.networks.batches import score_windows
from pulsegate_convert.networks.paper_segmenter import PUBLISHED_UNITS, build_paper_segmenter
from pulsegate_convert.studies.segmenter_trials import CLIP, LEARNING_RATE, LabelledSignals
from pulsegate_convert.studies.setup import Findings, Setup, people_of
from pulsegate_convert.tables import percent, table
from pulsegate_convert.training.classifier import cross_entropy
from pulsegate_convert.training.loop import optimize

log = logging.getLogger(__name__)

_LENGTH = round(58 * RATE_HZ)
_TEST_SHARE = 1 / 11  # the paper has 10,000 training signals and 1,000 test signals
_FUSED = 64  # signals for each person, at most; two minutes of recording seldom give more
_STEPS, _BATCH = 1800, 4  # the paper has about 40,000 steps of 128 signals
_CURVE_EPOCHS = 50  # between the points of the learning curve, until the stopping rule needs every epoch
_INPUTS: dict[str, Callable[[Floats], Floats]] = {
    "time": lambda pulse: pulse[:, None],
    "FSST": fsst,
    "both": lambda pulse: np.column_stack([pulse, fsst(pulse)]),
}


@dataclass(frozen=True)
class Split:
    """Each signal has a row for each sample: the pulse, then its label."""

    training: list[Floats]
    test: list[Floats]
    """Of the same people as `training`."""
    unseen: list[Floats]
    """Recorded signals of other people."""

    def shared(self) -> Flags:
        """Return whether each test sample is in a training signal too. Fusion copies samples without changing them."""
        test, training = (np.concatenate(signals)[:, 0] for signals in (self.test, self.training))
        clipped = np.abs(test) >= CLIP  # these are equal in any signal, so each takes the answer of a sample before it
        latest_unclipped = np.maximum.accumulate(np.where(clipped, 0, np.arange(len(test))))
        return np.asarray(np.isin(test, training)[latest_unclipped])


class _EarlyStopError(Exception):
    """Ends the training loop."""


def inputs(setup: Setup) -> Findings:
    """Train on each input for the same number of steps, and score on the test set and on unseen people."""
    split = split_signals(setup)
    epoch_steps = max(1, round((setup.steps or _STEPS) / MAX_EPOCHS))
    test, shared = np.concatenate(split.test), split.shared()
    rows, curves = [], {}
    for name in _INPUTS:
        sizes = {"epoch_steps": epoch_steps, "units": setup.units or PUBLISHED_UNITS, "seed": setup.seed}
        (test_scores, unseen_scores), curves[name] = setup.cached(_run, split=split, name=name, **sizes)
        kept = best_epoch({int(epoch): accuracy for epoch, accuracy, _ in curves[name]})
        groups = {
            "the paper's protocol": (test_scores, test[:, 1]),
            "test samples that were trained on": (test_scores[shared], test[shared, 1]),
            "other test samples": (test_scores[~shared], test[~shared, 1]),
            "unseen people": (unseen_scores, np.concatenate(split.unseen)[:, 1]),
        }
        rows += [[group, name, kept, *Confusion.of(*scored).cells()] for group, scored in groups.items()]
    text = (
        f"{len(split.training)} training signals and {len(split.test)} test signals of 58 s, and {len(split.unseen)} "
        f"signals of unseen people. An epoch is {epoch_steps} steps of {_BATCH} signals.",
        f"Of the test samples, {percent(shared.mean())} are in a training signal too.",
        f"Published, on other data: {published.SEGMENTER}.",
        table(("Scored on", "Input", "Best epoch", *HEADER), rows),
    )
    return Findings("\n\n".join(text), _plot(curves))


def split_signals(setup: Setup) -> Split:
    """Hold out a fifth of the people, augment the others' signals, and split those at random."""
    labelled = LabelledSignals.of(setup.signals(duration_s=61))
    people, rng = people_of(labelled.signals), np.random.default_rng(setup.seed)
    held_out = setup.folds(people)[0]
    pool = [rows[:_LENGTH] for rows in labelled.only(people - held_out).augmented(_FUSED, rng) if len(rows) >= _LENGTH]
    if len(pool) < 2:
        raise InputError("the paper's protocol needs recordings with at least 58 s of unbroken signal")
    shuffled, count = [pool[index] for index in rng.permutation(len(pool))], max(1, round(_TEST_SHARE * len(pool)))
    return Split(shuffled[count:], shuffled[:count], labelled.only(held_out).rows)


def _run(split: Split, name: str, epoch_steps: int, units: int, seed: int, **_: object) -> tuple[list[Floats], Floats]:
    """Return the best epoch's scores of the test and unseen signals, and rows of an epoch and those two accuracies.

    The unseen people are scored only for the learning curve's regular points, and are NaN in the other rows.
    """
    training, test, unseen = (
        [np.column_stack([_INPUTS[name](rows[:, 0]), rows[:, 1]]).astype(np.float32) for rows in signals]
        for signals in (split.training, split.test, split.unseen)
    )
    keras.utils.set_random_seed(seed)
    network = build_paper_segmenter(channels=training[0].shape[1] - 1, units=units)
    accuracies: dict[int, float] = {}
    unseen_accuracies: dict[int, float] = {}
    best_weights, steps_done = network.get_weights(), itertools.count()

    def end_epoch(epoch: int) -> None:
        if epoch % _CURVE_EPOCHS == 0 or epoch >= FIRST_MONITORED_EPOCH:
            accuracies[epoch] = _accuracy(network, test)
        if epoch % _CURVE_EPOCHS == 0:
            unseen_accuracies[epoch] = _accuracy(network, unseen)
            log.info("%s, epoch %d: test %.3f, unseen %.3f", name, epoch, accuracies[epoch], unseen_accuracies[epoch])
        if epoch >= FIRST_MONITORED_EPOCH:
            if best_epoch(accuracies) == epoch:
                best_weights[:] = network.get_weights()
            if should_stop(accuracies):
                raise _EarlyStopError

    def batch(rng: np.random.Generator) -> list[Floats]:
        epoch, step = divmod(next(steps_done), epoch_steps)
        if epoch and not step:
            end_epoch(epoch)
        chosen = rng.integers(len(training), size=_BATCH)
        return [np.stack([training[index] for index in chosen]), np.ones((_BATCH, _LENGTH))]

    with suppress(_EarlyStopError):
        steps, loss = MAX_EPOCHS * epoch_steps, cross_entropy(network)
        optimize(network, loss, batch, steps=steps, learning_rate=LEARNING_RATE, seed=seed, checkpoint=None)
        end_epoch(MAX_EPOCHS)
    network.set_weights(best_weights)
    curve = [(epoch, accuracy, unseen_accuracies.get(epoch, np.nan)) for epoch, accuracy in accuracies.items()]
    return [_scores(network, test), _scores(network, unseen)], np.array(curve)


def _scores(network: keras.Model, signals: Sequence[Floats]) -> Floats:
    window = min(_LENGTH, *map(len, signals))
    return np.concatenate(score_windows(network.predict_on_batch, [rows[:, :-1] for rows in signals], window))


def _accuracy(network: keras.Model, signals: Sequence[Floats]) -> float:
    return Confusion.of(_scores(network, signals), np.concatenate([rows[:, -1] for rows in signals])).accuracy


def _plot(curves: dict[str, Floats]) -> Figure:
    figure = Figure(figsize=(10, 4), layout="constrained")
    titles = "Test set, which shares segments with the training set", "Unseen people"
    for column, (axes, title) in enumerate(zip(figure.subplots(1, 2, sharey=True), titles, strict=True), start=1):
        for name, curve in curves.items():
            known = curve[np.isfinite(curve[:, column])]
            axes.plot(known[:, 0], 100 * known[:, column], label=name)
        axes.set(xlabel="Epoch", ylabel="Accuracy, %", title=title)
        axes.grid(alpha=0.3)
    figure.axes[0].legend(title="Input")
    return figure
