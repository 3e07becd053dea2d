"""The segmenter of Sabour and Benezeth 2022 on its best input, scored only on people that it was not trained on."""

from collections.abc import Sequence

import keras
import numpy as np
from matplotlib.figure import Figure
from scipy.ndimage import uniform_filter1d

from pulsegate.core.arrays import Floats
from pulsegate.inference.model_set import load_model_set
from pulsegate_convert.evaluation import published
from pulsegate_convert.evaluation.confusion import HEADER, Confusion
from pulsegate_convert.evaluation.reliability import reliability_of
from pulsegate_convert.inputs import RATE_HZ
from pulsegate_convert.studies.segmenter_trials import LabelledSignals, labels, score, train
from pulsegate_convert.studies.setup import Findings, Setup, people_of, without
from pulsegate_convert.tables import table

_STEPS = 2400
_REFINING_SHARE = 0.1  # of the steps: about ten passes over an hour of recordings
_VOTE, _POOLED_S = 5, 3.0  # peaks, and about the time that they take

Scores = dict[str, list[Floats]]
"""By network: the scores of each signal."""


def segmenter(setup: Setup) -> Findings:
    """Train on simulated people and score on others; then refine on the recordings, fold by fold."""
    steps, data = setup.steps or _STEPS, LabelledSignals.of(setup.signals() if setup.data else [])
    folds = setup.folds(people_of(data.signals)) if setup.data else []
    simulated = LabelledSignals.of(setup.simulated_for(steps))
    unseen_people = setup.folds(people_of(simulated.signals))[0]
    seen, unseen = simulated.only(people_of(simulated.signals) - unseen_people), simulated.only(unseen_people)
    pretrained = train(seen, steps, setup)
    refining = max(1, round(_REFINING_SHARE * steps))
    everyone = people_of(data.signals)
    refined = [train(data.only(everyone - fold), refining, setup, start=pretrained) for fold in folds]
    test = LabelledSignals.of(without(everyone, setup.test_signals()))
    groups = {"simulated": unseen, "data": data, "test": test}
    scores = {group: {"time": score(pretrained, labelled.rows)} for group, labelled in groups.items() if labelled.rows}
    if refined:
        scores["data"]["time, refined"] = _out_of_fold(data, folds, refined)
        if test.rows:
            each = zip(*(score(network, test.rows) for network in refined), strict=True)
            scores["test"]["time, refined"] = [np.mean(found, axis=0) for found in each]
    by_peak, by_vote = _results(groups, scores)
    text = (
        f"Trained on {len(seen.rows)} simulated signals and their fusions, for {steps} steps. "
        "No network is scored on anyone that it has seen.",
        f"Published, on other data: {published.SEGMENTER}.",
        "Labels from each peak's time alone.",
        table(("Scored on", "Network", *HEADER), by_peak),
        f"Labels from a vote of {_VOTE} peaks, and scores averaged over {_POOLED_S:.0f} s.",
        table(("Scored on", "Network", *HEADER), by_vote),
    )
    return Findings("\n\n".join(text), _plot(unseen, scores["simulated"]["time"]))


def _out_of_fold(data: LabelledSignals, folds: Sequence[set[str]], networks: Sequence[keras.Model]) -> list[Floats]:
    scores: dict[int, Floats] = {}
    for fold, network in zip(folds, networks, strict=True):
        part = data.only(fold)
        scores |= dict(zip(map(id, part.signals), score(network, part.rows), strict=True))
    return [scores[id(signal)] for signal in data.signals]


def _results(groups: dict[str, LabelledSignals], scores: dict[str, Scores]) -> tuple[list[list[str]], list[list[str]]]:
    """Return the rows of both tables. On recordings, the shipped set is scored too."""
    tables: tuple[list[list[str]], list[list[str]]] = [], []
    for group, found in scores.items():
        signals, pulses = groups[group].signals, [rows[:, 0] for rows in groups[group].rows]
        candidates = [(pulses, found)]
        if group != "simulated":
            models = load_model_set("paper")
            outputs, reliability = map(list, zip(*(reliability_of(models, each) for each in signals), strict=True))
            candidates = [
                (pulses, found | {"paper set": reliability}),
                (outputs, {"paper set, on its filter's output": reliability}),
            ]
        for waveforms, each in candidates:
            for rows, vote, span in zip(tables, (1, _VOTE), (1, round(_POOLED_S * RATE_HZ)), strict=True):
                true = np.concatenate([labels(*pair, vote) for pair in zip(signals, waveforms, strict=True)])
                for name, values in each.items():
                    smoothed = np.concatenate([uniform_filter1d(row, span) for row in values])
                    rows.append([group, name, *Confusion.of(smoothed, true).cells()])
    return tables


def _plot(unseen: LabelledSignals, scores: Sequence[Floats]) -> Figure:
    shown = int(np.argmin([abs(rows[:, 1].mean() - 0.5) for rows in unseen.rows]))
    pulse, reliable = unseen.rows[shown].T
    figure = Figure(figsize=(10, 4), layout="constrained")
    t_s = np.arange(len(pulse)) / RATE_HZ
    upper, lower = figure.subplots(2, sharex=True)
    for axes, values in ((upper, pulse), (lower, scores[shown])):
        axes.plot(t_s, values, linewidth=0.8)
        axes.fill_between(t_s, 0, 1, where=reliable == 0, transform=axes.get_xaxis_transform(), color="0.88")
    upper.set(ylabel="Pulse", title="An unseen simulated person; samples labelled unreliable are shaded")
    lower.set(xlabel="Seconds", ylabel="Score", xlim=(0, t_s[-1]), ylim=(0, 1))
    return figure
