"""The experiments of Gao et al. 2021: the quality score on unseen people, and how it relates to the rate's error."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial

import keras
import numpy as np
from matplotlib.figure import Figure

from pulsegate.analysis.pulse.best_window import BEST_S, best_window
from pulsegate.analysis.pulse.quality_indices import quality_indices
from pulsegate.analysis.reference.agreement import Agreement
from pulsegate.core.arrays import Floats
from pulsegate_convert.datasets.recording import TRUTH_WINDOW_S
from pulsegate_convert.datasets.signals import Signal
from pulsegate_convert.evaluation import published
from pulsegate_convert.evaluation.confusion import HEADER, Confusion
from pulsegate_convert.evaluation.metrics import peak_bpm
from pulsegate_convert.inputs import RATE_HZ
from pulsegate_convert.methods.classical_filters import band_pass
from pulsegate_convert.methods.peaks import pulse_beats_s
from pulsegate_convert.networks.batches import score_signals
from pulsegate_convert.studies.setup import Findings, Setup, people_of, without
from pulsegate_convert.tables import number, percent, table
from pulsegate_convert.training.quality import labelled, labelled_contact, train_quality

_STEPS = 2400
_FLOORS = np.arange(10) / 10

Windows = dict[str, Floats]
"""For each window of 10 s: its `error`, its `score`, whether it is its signal's `best`, and the classical indices."""


def quality(setup: Setup) -> Findings:
    """Train on four fifths of the people of each kind of data, and score on the rest."""
    steps = setup.steps or _STEPS
    signals = setup.signals() if setup.data else setup.simulated_for(steps)
    seen = people_of(signals) - setup.folds(people_of(signals))[0]
    unseen = setup.folds((record.person for record in setup.contact), "--contact")[0] if setup.contact else set()
    contact = labelled_contact(record for record in setup.contact if record.person not in unseen)
    camera = [_labelled(signal) for signal in signals if signal.recording.person in seen]
    train = partial(train_quality, steps=steps, seed=setup.seed, checkpoint=None)
    networks = {"contact": train(contact, start=None)} if contact else {}
    network = train(contact, camera, start=networks.get("contact"))
    networks["contact, then both" if contact else "camera"] = network
    cameras = {"camera, unseen people": without(seen, signals), "camera, test": without(seen, setup.test_signals())}
    cameras = {name: group for name, group in cameras.items() if group}
    tests = {"contact, unseen people": labelled_contact(each for each in setup.contact if each.person in unseen)}
    tests |= {name: list(map(_labelled, group)) for name, group in cameras.items()}
    accuracy = [
        (name, trained_on, *_confusion(each, rows).cells())
        for name, rows in tests.items()
        for trained_on, each in networks.items()
        if rows
    ]
    windows = {name: found for name, group in cameras.items() if (found := _windows(network, group))}
    parts = [
        f"Agreement with the beat-by-beat labels. Published, on other contact pulse: accuracy {published.QUALITY}.",
        table(("Scored on", "Trained on", *HEADER), accuracy),
    ]
    if windows:
        parts += ["MAE in bpm, at coverage, of the band-passed signal's strongest rate in 10 s.", _error_table(windows)]
        parts += ["Correlation of each index with the score, and with the error.", _index_table(windows)]
    return Findings("\n\n".join(parts), _plot(windows))


def _labelled(signal: Signal) -> Floats:
    return labelled(signal.features()[:, 0], signal.raw)


def _confusion(network: keras.Model, signals: Sequence[Floats]) -> Confusion:
    scores = score_signals(network, [rows[:, :1] for rows in signals])
    return Confusion.of(np.concatenate(scores), np.concatenate(signals)[:, 1])


def _windows(network: keras.Model, signals: Sequence[Signal]) -> Windows:
    rows, all_scores = [], score_signals(network, [each.features()[:, :1] for each in signals])
    for signal, scores in zip(signals, all_scores, strict=True):
        pulse = band_pass(signal.raw, RATE_HZ)
        best_end_s = signal.t_s[best_window(scores, round(BEST_S * RATE_HZ))][-1]
        # The perfusion index needs the DC level, which only colour traces keep.
        colors = np.array([(each.t_s, *each.faces[0].signal) for each in signal.observations if each.faces])
        level = np.interp(signal.t_s, colors[:, 0], colors[:, 2]) if colors.shape[1] == 4 else signal.raw
        for second, true_bpm in signal.recording.true_bpm.items():
            part = slice(*np.searchsorted(signal.t_s, (second - TRUTH_WINDOW_S, second)))
            if part.stop - part.start >= (TRUTH_WINDOW_S - 0.5) * RATE_HZ:
                row = {"error": abs(peak_bpm(pulse[part], RATE_HZ) - true_bpm), "score": scores[part].mean()}
                indices = quality_indices(level[part], pulse_beats_s(pulse[part], RATE_HZ), rate_hz=RATE_HZ)
                rows.append(row | {"best": second == round(best_end_s)} | asdict(indices))
    return {name: np.array([row[name] for row in rows], float) for name in (rows[0] if rows else ())}


def _mae(windows: Windows, chosen: Floats) -> float:
    return float(windows["error"][chosen > 0].mean()) if chosen.any() else np.nan


def _error_table(windows: dict[str, Windows]) -> str:
    rows: dict[str, list[str]] = {}
    for each in windows.values():
        choices = {f"score of {floor:.1f} or more": 1.0 * (each["score"] >= floor) for floor in _FLOORS}
        for name, chosen in (choices | {"each signal's best 10 s": each["best"]}).items():
            rows.setdefault(name, []).append(f"{number(_mae(each, chosen))} at {percent(chosen.mean())}")
    return table(("Windows", *windows), [(name, *cells) for name, cells in rows.items()])


def _index_table(windows: dict[str, Windows]) -> str:
    names = [name for name in next(iter(windows.values())) if name not in ("error", "best")]
    pairs = [(group, other) for group in windows for other in ("score", "error")]
    rows = [
        (name, *(number(Agreement.of(windows[group][name], windows[group][key]).correlation) for group, key in pairs))
        for name in names
    ]
    return table(("Index", *(f"{group}: {other}" for group, other in pairs)), rows)


def _plot(windows: dict[str, Windows]) -> Figure:
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    error_axes, coverage_axes = figure.subplots(1, 2)
    for name, each in windows.items():
        error_axes.plot(_FLOORS, [_mae(each, 1.0 * (each["score"] >= floor)) for floor in _FLOORS], "o-", label=name)
        coverage_axes.plot(_FLOORS, [100 * np.mean(each["score"] >= floor) for floor in _FLOORS], "o-")
    for axes, label in ((error_axes, "MAE, bpm"), (coverage_axes, "Coverage, %")):
        axes.set(xlabel="Lowest score let through", ylabel=label, ylim=(0, None))
        axes.grid(alpha=0.3)
    if windows:
        error_axes.legend()
    return figure
