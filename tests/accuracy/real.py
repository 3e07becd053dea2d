"""The figures on real recordings."""

import re
from functools import cache
from unittest.mock import patch

import numpy as np

from pulsegate import Monitor
from pulsegate.inference.model_set import load_model_set
from pulsegate.vitals.gate import ConfidenceMap
from pulsegate.vitals.heart_rate.rhythm import IrregularRhythmDetector
from pulsegate_convert.calibration.fit import Fit, fit, out_of_fold
from pulsegate_convert.calibration.noise import noise_trials
from pulsegate_convert.calibration.report import HEADER, Report
from pulsegate_convert.calibration.trials import Trials
from pulsegate_convert.datasets.folders import read_recordings
from pulsegate_convert.tables import percent, table
from tests.support.scenes import is_wrong
from tests.support.traces import irregular_records, push_trace


def is_set_aside(person):
    """These people did not guide the posterior's design, though they were scored when its training run was chosen."""
    number = int(re.search(r"\d+", person)[0])
    if person.startswith("ubfc"):
        return number in (4, 14) or (number % 3 == 0 and number != 18)
    return number == 6 if person.startswith("lgi") else number % 3 == 0


@cache
def recordings(data):
    return read_recordings([data / "traces", data / "videos"])


@cache
def trials_of(data, name):
    """Return a set's trials on people and on noise, and the rule that it was calibrated by."""
    models = load_model_set(name)
    max_wrong = models.manifest.provenance["calibration"]["max_wrong_percent"] / 100
    noise = noise_trials(models)
    return Trials.run(models, recordings(data)), noise, {"max_wrong": max_wrong, "noise": noise.logit}


@cache
def _out_of_fold(data, name):
    trials, _, rule = trials_of(data, name)
    return Report(trials, *out_of_fold(trials, **rule))


def _rows(label, report, chosen, *, by_set=True):
    sets = report.trials.data_set
    traces = {name: sets == name for name in ("ubfc-green", "ubfc-pos", "lgi") if by_set}
    groups = {"ubfc-video": sets == "ubfc-video", "all traces": sets != "ubfc-video", **traces}
    return [(label * (not index), *report.row(name, chosen & own)) for index, (name, own) in enumerate(groups.items())]


def faces_table(data):
    trials, _, rule = trials_of(data, "default")
    aside = np.array(list(map(is_set_aside, trials.person)))
    by_others = Report(trials, *fit(trials.only(~aside), **rule).apply(trials.logit))
    rows = _rows("`default`, set aside", by_others, aside, by_set=False)
    rows += _rows("`default`, everyone", _out_of_fold(data, "default"), True)
    rows += _rows("`paper`, everyone", _out_of_fold(data, "paper"), True, by_set=False)
    return table(("Set and people", *HEADER), rows)


def confidence_tables(data, plot):
    report = _out_of_fold(data, "default")
    report.plot(plot)
    default = load_model_set("default").manifest.threshold
    return "\n\n".join([*report.tables().split("\n\n")[1:], f"The default `min_confidence` is {default}."])


def dark_table(data):
    models, dark, rows = load_model_set("default"), read_recordings([data / "dark"]), []
    gate = Fit(ConfidenceMap(*models.manifest.confidence_map), models.manifest.threshold)
    for label, aside in (("Set aside", True), ("Others", False)):
        chosen = [each for each in dark if is_set_aside(each.name) == aside]
        trials = Trials.run(models, chosen)
        _, published = gate.apply(trials.logit)
        wrong = published & trials.wrong
        rows.append((label, len(chosen), len(wrong), published.sum(), wrong.sum(), percent(wrong.mean(), 2)))
    return table(("People", "Traces", "Seconds", "Rates", "Wrong rates", "Their share of the seconds"), rows)


def irregular_table(data):
    def row(label):
        pairs = [
            (each.bpm, true_bpm(each.t))
            for rows, true_bpm in irregular_records(data)
            for each in push_trace(Monitor(), rows)[6:]
        ]
        wrong = [is_wrong(*pair) for pair in pairs if pair[0]]
        return label, len(pairs), percent(len(wrong) / len(pairs)), f"{sum(wrong)}, or {percent(np.mean(wrong))}"

    with patch.object(IrregularRhythmDetector, "doubts", return_value=False):
        without = row("The posterior alone")
    return table(("Gate", "Seconds", "Coverage", "Wrong rates"), [without, row("With the rule")])
