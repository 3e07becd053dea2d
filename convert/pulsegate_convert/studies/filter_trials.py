"""One trial of a filter study: train both LSTM filters on some signals, and score all filters on others."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from pulsegate.core.arrays import Floats
from pulsegate_convert.datasets.signals import Signal
from pulsegate_convert.evaluation.filters import Filters, classical_filters, lstm_filters
from pulsegate_convert.evaluation.metrics import WINDOW_S, Scores, measure, peak_bpm, sliding, snr_db, summarise
from pulsegate_convert.inputs import RATE_HZ
from pulsegate_convert.studies.setup import Findings, Setup
from pulsegate_convert.tables import number, table
from pulsegate_convert.training.paper_filter import train_many_to_many, train_many_to_one

Trials = dict[str, dict[str, Scores]]
"""Scores by the name of the trial, then of the filter."""

_STEPS, _UNITS = 2000, 125
_LENGTH = round(WINDOW_S * RATE_HZ)
_METRICS = {"MAE, bpm": "mae_bpm", "r": "pearson_r", "SNR, dB": "snr_db", "TMC": "tmc"}


def usable(signals: Iterable[Signal]) -> list[Signal]:
    """Return the signals that have a contact waveform and fill a window."""
    return [signal for signal in signals if len(signal.raw) >= _LENGTH and signal.reference() is not None]


def trained(signals: Sequence[Signal], setup: Setup) -> Filters:
    """Return all filters, with the two networks trained on `signals`, and as published with no delay."""
    inputs = np.concatenate([sliding(signal.features()[:, 0], RATE_HZ)[0][::5] for signal in signals])
    targets = np.concatenate([_reference_windows(signal)[::5] for signal in signals])
    steps, units, seed = setup.steps or _STEPS, setup.units or _UNITS, setup.seed
    every = train_many_to_many(inputs, targets, delay=0, units=units, steps=steps, seed=seed, checkpoint=None)
    last = train_many_to_one(inputs, targets, start=every, steps=1 + steps // 3, seed=seed, checkpoint=None)
    return classical_filters() | lstm_filters(every, last, delay=0)


def measured(filters: Filters, signals: Sequence[Signal]) -> dict[str, list[Floats]]:
    """Return each filter's measures of each signal, against the strongest rate of its contact waveform."""
    truths = [(signal, peak_bpm(_reference_windows(signal), RATE_HZ)) for signal in signals]
    return {
        name: [measure(sliding(apply(signal), RATE_HZ)[0], true_bpm, RATE_HZ) for signal, true_bpm in truths]
        for name, apply in filters.items()
    }


def summarised(measures: Mapping[str, Sequence[Floats]]) -> dict[str, Scores]:
    """Return each filter's scores."""
    return {name: summarise(rows) for name, rows in measures.items()}


def input_snr_db(signal: Signal) -> float:
    """Return a signal's mean SNR before any filter: the paper's rPPG-SNR."""
    return float(snr_db(sliding(signal.raw, RATE_HZ)[0], peak_bpm(_reference_windows(signal), RATE_HZ), RATE_HZ).mean())


def findings(title: str, trials: Trials) -> Findings:
    """Return a table for each metric, and a plot of all four."""
    filters = list(next(iter(trials.values())))
    figure = Figure(figsize=(11, 1.8 + 0.4 * len(trials)), layout="constrained")
    parts = [title + ". No gate: every window is scored."]
    for axes, (label, field) in zip(figure.subplots(1, 4, sharey=True), _METRICS.items(), strict=True):
        values = np.array([[getattr(scores[name], field) for name in filters] for scores in trials.values()])
        rows = [(name, *map(number, row)) for name, row in zip(trials, values, strict=True)]
        parts.append(table((label, *filters), rows))
        for name, column, marker in zip(filters, values.T, "x+12os", strict=True):
            axes.plot(column, list(trials), marker, label=name)
        axes.set(xlabel=label, ylim=(len(trials) - 0.5, -0.5))
        axes.grid(alpha=0.3)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=len(filters))
    figure.suptitle(title)
    return Findings("\n\n".join(parts), figure)


def _reference_windows(signal: Signal) -> Floats:
    return sliding(np.asarray(signal.reference()), RATE_HZ)[0]
