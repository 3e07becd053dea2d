"""The experiment of Sabour and Benezeth 2022: the published segmenter, on each of three inputs."""

from collections.abc import Callable, Sequence

import keras
import numpy as np
from matplotlib.figure import Figure

from pulsegate.core.arrays import Floats
from pulsegate_convert.datasets.signals import RATE_HZ, Signal
from pulsegate_convert.evaluation import published
from pulsegate_convert.evaluation.confusion import HEADER, Confusion
from pulsegate_convert.methods.classical_filters import band_pass
from pulsegate_convert.methods.fsst import fsst
from pulsegate_convert.methods.fusion import augment
from pulsegate_convert.methods.peak_labels import reliable_samples
from pulsegate_convert.networks.batches import score_signals
from pulsegate_convert.networks.paper_segmenter import build_paper_segmenter
from pulsegate_convert.studies.setup import Findings, Setup, by_data_set, people_of, without
from pulsegate_convert.tables import table
from pulsegate_convert.training.classifier import WINDOW, train_classifier

INPUTS: dict[str, Callable[[Floats], Floats]] = {
    "time": lambda pulse: pulse[:, None],
    "FSST": fsst,
    "both": lambda pulse: np.column_stack([pulse, fsst(pulse)]),
}
_STEPS, _UNITS = 2000, 128
_FUSED = 10  # signals for each person
_CLIP = 5.0  # in median sizes, so that a spike does not swamp the network
_TEST_FOLD, _VALIDATION_FOLD = 0, 1


def segmenter(setup: Setup) -> Findings:
    """Train on three fifths of the people, choose the step on a fourth, and score on the last."""
    signals = _usable(setup.signals(duration_s=90))
    folds = setup.folds(people_of(signals))
    marked: dict[str, list[Floats]] = {person: [] for person in folds}
    for signal in signals:
        marked[signal.recording.person].append(_marked(signal))
    rng, training, validation, unseen = np.random.default_rng(setup.seed), [], [], []
    for person, rows in marked.items():
        if folds[person] == _TEST_FOLD:
            unseen += rows
        elif folds[person] == _VALIDATION_FOLD:
            validation += rows
        else:
            training += rows + augment(rows, rate_hz=RATE_HZ, count=_FUSED, rng=rng)
    others = without({person for person, fold in folds.items() if fold != _TEST_FOLD}, _usable(setup.test_signals()))
    tests = {"unseen people": unseen} | {name: list(map(_marked, each)) for name, each in by_data_set(others).items()}
    results, example = [], {}
    shown = min(unseen, key=lambda rows: abs(rows[:, 1].mean() - 0.5))
    for name, transform in INPUTS.items():
        network = _trained(_as_input(training, transform), _as_input(validation, transform), setup)
        for test, rows in tests.items():
            results.append(
                (test, name, *_confusion(network, _as_input(rows, transform)).cells(), published.SEGMENTER[name])
            )
        example[name] = score_signals(network, [transform(shown[:, 0])])[0]
    results.sort(key=lambda row: list(tests).index(row[0]))
    text = f"Reliable samples, from {len(training)} training signals, fused ones included."
    return Findings(
        f"{text}\n\n{table(('Scored on', 'Input', *HEADER, 'Published, on other data'), results)}",
        _plot(shown, example),
    )


def _usable(signals: Sequence[Signal]) -> list[Signal]:
    return [signal for signal in signals if signal.recording.beats_s is not None and len(signal.raw) >= WINDOW]


def _marked(signal: Signal) -> Floats:
    """Return rows of the band-passed pulse and its label."""
    pulse = band_pass(signal.raw, RATE_HZ)
    pulse /= 1.5 * np.median(np.abs(pulse)) + 1e-30
    labels = reliable_samples(pulse, RATE_HZ, np.asarray(signal.recording.beats_s) - signal.t_s[0])
    return np.column_stack([np.clip(pulse, -_CLIP, _CLIP), labels])


def _as_input(marked: Sequence[Floats], transform: Callable[[Floats], Floats]) -> list[Floats]:
    return [np.column_stack([transform(rows[:, 0]), rows[:, 1]]).astype(np.float32) for rows in marked]


def _trained(training: Sequence[Floats], validation: Sequence[Floats], setup: Setup) -> keras.Model:
    """Return the network as it was at its best on the validation people. The paper uses its test set for this."""
    keras.utils.set_random_seed(setup.seed)
    network = build_paper_segmenter(channels=training[0].shape[1] - 1, units=setup.units or _UNITS)
    reviews: list[tuple[float, list[Floats]]] = []
    train_classifier(
        network,
        training,
        steps=setup.steps or _STEPS,
        learning_rate=3e-3,
        seed=setup.seed,
        checkpoint=None,
        review=lambda: reviews.append((_confusion(network, validation).accuracy, network.get_weights())),
    )
    network.set_weights(max(reviews, key=lambda review: review[0])[1])
    return network


def _confusion(network: keras.Model, signals: Sequence[Floats]) -> Confusion:
    scores = score_signals(network, [rows[:, :-1] for rows in signals])
    return Confusion.of(np.concatenate(scores), np.concatenate(signals)[:, -1])


def _plot(marked: Floats, scores: dict[str, Floats]) -> Figure:
    figure = Figure(figsize=(11, 5.5), layout="constrained")
    signal_axes, transform_axes, score_axes = figure.subplots(3, sharex=True)
    t_s = np.arange(len(marked)) / RATE_HZ
    signal_axes.plot(t_s, marked[:, 0], linewidth=0.7)
    signal_axes.set(ylabel="Pulse", title="An unseen person; samples labelled unreliable are shaded")
    extent = (0, t_s[-1], -RATE_HZ / 128, RATE_HZ * 65 / 128)
    transform_axes.imshow(fsst(marked[:, 0]).T, origin="lower", aspect="auto", extent=extent, vmax=1.5)
    transform_axes.set(ylabel="FSST, Hz", ylim=(0, 5))
    for name, values in scores.items():
        score_axes.plot(t_s, values, label=name, linewidth=1)
    for axes in (signal_axes, score_axes):
        axes.fill_between(t_s, 0, 1, where=marked[:, 1] == 0, transform=axes.get_xaxis_transform(), color="0.88")
    score_axes.set(xlabel="Seconds", ylabel="Chance of reliable", ylim=(0, 1))
    figure.legend(loc="outside lower center", ncols=len(scores))
    return figure
