"""The four protocols of Botina-Monsalve et al. 2022. Every split is by person."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.dsp.peaks import Indices
from pulsegate.errors import InputError
from pulsegate_convert.datasets.signals import Signal
from pulsegate_convert.inputs import RATE_HZ
from pulsegate_convert.simulation.people import STRENGTHS
from pulsegate_convert.studies.filter_trials import (
    Trials,
    findings,
    input_snr_db,
    measured,
    summarised,
    trained,
    usable,
)
from pulsegate_convert.studies.setup import Findings, Setup, by_data_set, people_of, without

_SHARES = (1, 0.5, 0.25, 0.1, 0.05, 0.01)
_GRADES = 4
_MIXES = 5
_MIX_SHARE = 0.35  # of the training signals are in each mix; with more, the mixes would be nearly the same


def within(setup: Setup) -> Findings:
    """Five-fold cross-validation inside each data set."""
    trials: Trials = {}
    signals = usable(setup.signals())
    setup.folds(people_of(signals))  # refuses data without any usable signal
    groups = by_data_set(signals)
    folds = {name: setup.folds(people_of(group), name) for name, group in groups.items()}
    for name, group in groups.items():
        pooled: dict[str, list[Floats]] = defaultdict(list)
        for number, held_out in enumerate(folds[name], 1):
            training, testing = _split(group, held_out)
            measures = measured(trained(training, setup), testing)
            trials[f"{name}, fold {number}"] = summarised(measures)
            for each, rows in measures.items():
                pooled[each] += rows
        trials[f"{name}, all folds"] = summarised(pooled)
    return findings("Five folds within a data set, split by person", trials)


def across(setup: Setup) -> Findings:
    """Train on each data set, and score on each of the others."""
    signals = usable(setup.signals(list(STRENGTHS)))
    folds, sources = setup.folds(people_of(signals)), by_data_set(signals)
    targets = sources | by_data_set(usable(setup.test_signals()))
    if len(targets) < 2:
        raise InputError("the study across sets needs two with a contact waveform; add --data or --test")
    trials: Trials = {}
    for source, training in sources.items():
        others = {name: group for name, group in targets.items() if name != source}
        if any(people_of(training) & people_of(group) for group in others.values()):
            training = without(folds[0], training)  # the sets share people, so some are held out to be scored
        filters = trained(training, setup)
        for target, group in others.items():
            trials[f"{source} to {target}"] = summarised(measured(filters, without(people_of(training), group)))
    return findings("Trained on one data set, scored on another", trials)


def amount(setup: Setup) -> Findings:
    """Train on ever fewer signals, of the same spread of SNR."""
    training, testing = _hold_out_fifth(setup)
    training.sort(key=input_snr_db)
    trials: Trials = {}
    for count in sorted({max(1, round(share * len(training))) for share in _SHARES}, reverse=True):
        chosen = [training[int((place + 0.5) * len(training) / count)] for place in range(count)]
        minutes = sum(len(signal.raw) for signal in chosen) / RATE_HZ / 60
        trials[f"{count} signals, {minutes:.1f} min"] = summarised(measured(trained(chosen, setup), testing))
    return findings("Amount of training data", trials)


def snr(setup: Setup) -> Findings:
    """Train on mixes from mostly clean to mostly noisy and score on the rest; then the other way round."""
    pool, rest = _hold_out_fifth(setup)
    snrs_db = np.array([input_snr_db(signal) for signal in pool])
    rng, count = np.random.default_rng(setup.seed), max(1, round(_MIX_SHARE * len(pool)))
    mixes = {}
    # The paper says only that its mixes go from mostly good to mostly bad. Ours take the grades nearest a target.
    for number, target in enumerate(np.linspace(_GRADES - 1, 0, _MIXES)):
        chosen = np.argsort(np.abs(grades(snrs_db) - target) + rng.random(len(pool)))[:count]
        mixes[f"Q{number} ({snrs_db[chosen].mean():.1f} dB)"] = [pool[index] for index in chosen]
    name = f"B ({np.mean([input_snr_db(signal) for signal in rest]):.1f} dB)"
    trials = {f"{mix} to {name}": summarised(measured(trained(group, setup), rest)) for mix, group in mixes.items()}
    filters = trained(rest, setup)
    trials |= {f"{name} to {mix}": summarised(measured(filters, group)) for mix, group in mixes.items()}
    return findings("Dependence on the SNR of the training signals", trials)


def grades(snrs_db: Floats) -> Indices:
    """Equations 1 and 2: the quarter of the range of SNR that each signal is in, from 0 for the worst."""
    return np.digitize(snrs_db, np.linspace(snrs_db.min(), snrs_db.max(), _GRADES + 1)[1:-1])


def _hold_out_fifth(setup: Setup) -> tuple[list[Signal], list[Signal]]:
    signals = usable(setup.signals())
    return _split(signals, setup.folds(people_of(signals))[0])


def _split(signals: Sequence[Signal], held_out: set[str]) -> tuple[list[Signal], list[Signal]]:
    return without(held_out, signals), without(people_of(signals) - held_out, signals)
