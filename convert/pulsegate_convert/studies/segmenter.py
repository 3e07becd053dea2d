"""The experiment of Sabour and Benezeth 2022: the published segmenter, on each of three inputs."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from scipy.ndimage import uniform_filter1d

from pulsegate.core.arrays import Floats
from pulsegate.inference.model_set import load_model_set
from pulsegate_convert.datasets.signals import RATE_HZ
from pulsegate_convert.evaluation import published
from pulsegate_convert.evaluation.confusion import HEADER, Confusion
from pulsegate_convert.evaluation.marks import marks
from pulsegate_convert.methods.fsst import fsst
from pulsegate_convert.studies.segmenter_trials import INPUTS, Marked, Trained, labels, trained
from pulsegate_convert.studies.setup import FOLDS, Findings, Setup, people_of, without
from pulsegate_convert.tables import table

_STEPS = 2400
_SPECTRAL_SHARE = 0.25  # of the steps; with the FSST, each costs half as much again
_REFINING_SHARE = 0.1  # of the steps: about ten passes over an hour of recordings
_VOTE, _POOLED_S = 5, 3.0  # peaks, and about the time that they take

Scores = dict[str, list[Floats]]
"""By network: the scores of each signal."""


def segmenter(setup: Setup) -> Findings:
    """Train on simulated people and score on others; then refine on the recordings, fold by fold."""
    steps, data = setup.steps or _STEPS, Marked.of(setup.signals() if setup.data else [])
    folds = _members(setup, data) if setup.data else []
    simulated = Marked.of(setup.simulated_for(steps))
    unseen_people = _members(setup, simulated)[0]
    seen, unseen = simulated.only(people_of(simulated.signals) - unseen_people), simulated.only(unseen_people)
    lengths = {name: steps if name == "time" else max(1, round(_SPECTRAL_SHARE * steps)) for name in INPUTS}
    networks = {name: trained(seen, name, length, setup, watch=unseen) for name, length in lengths.items()}
    refining = max(1, round(_REFINING_SHARE * steps))
    everyone = people_of(data.signals)
    refined = [trained(data.only(everyone - fold), "time", refining, setup, start=networks["time"]) for fold in folds]
    test = Marked.of(without(everyone, setup.test_signals()))
    groups = {"simulated": unseen, "data": data, "test": test}
    scores = {
        group: {name: network.scores(marked.rows) for name, network in networks.items()}
        for group, marked in groups.items()
        if marked.rows
    }
    if refined:
        scores["data"]["time, refined"] = _out_of_fold(data, folds, refined)
        if test.rows:
            each = zip(*(network.scores(test.rows) for network in refined), strict=True)
            scores["test"]["time, refined"] = [np.mean(found, axis=0) for found in each]
    by_peak, by_vote = _results(groups, scores)
    text = (
        f"Trained on {len(seen.rows)} simulated signals and their fusions, for {lengths['time']} steps on the time "
        f"input and {lengths['FSST']} on the others. No network is scored on anyone that it has seen.",
        f"Published, on other data: {published.SEGMENTER}.",
        "Labels from each peak's time alone.",
        table(("Scored on", "Network", *HEADER), by_peak),
        f"Labels from a vote of {_VOTE} peaks, and scores averaged over {_POOLED_S:.0f} s.",
        table(("Scored on", "Network", *HEADER), by_vote),
    )
    return Findings("\n\n".join(text), _plot(unseen, scores["simulated"], networks))


def _members(setup: Setup, marked: Marked) -> list[set[str]]:
    folds = setup.folds(people_of(marked.signals))
    return [{person for person in folds if folds[person] == fold} for fold in range(FOLDS)]


def _out_of_fold(data: Marked, folds: Sequence[set[str]], networks: Sequence[Trained]) -> list[Floats]:
    scores: dict[int, Floats] = {}
    for fold, network in zip(folds, networks, strict=True):
        part = data.only(fold)
        scores |= dict(zip(map(id, part.signals), network.scores(part.rows), strict=True))
    return [scores[id(signal)] for signal in data.signals]


def _results(groups: dict[str, Marked], scores: dict[str, Scores]) -> tuple[list[list[str]], list[list[str]]]:
    """Return the rows of both tables. On recordings, the shipped set is scored too."""
    tables: tuple[list[list[str]], list[list[str]]] = [], []
    for group, found in scores.items():
        signals, pulses = groups[group].signals, [rows[:, 0] for rows in groups[group].rows]
        entrants = [(pulses, found)]
        if group != "simulated":
            models = load_model_set("paper")
            outputs, trust = map(list, zip(*(marks(models, signal) for signal in signals), strict=True))
            entrants = [(pulses, found | {"paper set": trust}), (outputs, {"paper set, on its filter's output": trust})]
        for judged, each in entrants:
            for rows, vote, span in zip(tables, (1, _VOTE), (1, round(_POOLED_S * RATE_HZ)), strict=True):
                true = np.concatenate([labels(*pair, vote) for pair in zip(signals, judged, strict=True)])
                for name, values in each.items():
                    said = np.concatenate([uniform_filter1d(row, span) for row in values])
                    rows.append([group, name, *Confusion.of(said, true).cells()])
    return tables


def _plot(unseen: Marked, scores: Scores, networks: dict[str, Trained]) -> Figure:
    shown = int(np.argmin([abs(rows[:, 1].mean() - 0.5) for rows in unseen.rows]))
    pulse, reliable = unseen.rows[shown].T
    figure = Figure(figsize=(12, 5.5), layout="constrained")
    axes = figure.subplot_mosaic("pc;fc;sc", width_ratios=(3, 1))
    t_s = np.arange(len(pulse)) / RATE_HZ
    axes["p"].plot(t_s, pulse, linewidth=0.7)
    axes["p"].set(ylabel="Pulse", title="An unseen simulated person; samples labelled unreliable are shaded")
    extent = (0, t_s[-1], -RATE_HZ / 128, RATE_HZ * 65 / 128)
    axes["f"].imshow(fsst(pulse).T, origin="lower", aspect="auto", extent=extent, vmax=1.5)
    axes["f"].set(ylabel="FSST, Hz", ylim=(0, 5))
    for name, network in networks.items():
        axes["s"].plot(t_s, scores[name][shown], label=name, linewidth=1)
        axes["c"].plot(10 * np.arange(11 - len(network.curve), 11), 100 * np.array(network.curve), "o-")
    for each in (axes["p"], axes["s"]):
        each.fill_between(t_s, 0, 1, where=reliable == 0, transform=each.get_xaxis_transform(), color="0.88")
        each.set(xlim=(0, t_s[-1]))
    axes["s"].set(xlabel="Seconds", ylabel="Score", ylim=(0, 1))
    axes["c"].set(xlabel="Steps done, %", ylabel="Balanced accuracy, %", title="Unseen simulated people")
    figure.legend(loc="outside lower center", ncols=len(networks))
    return figure
