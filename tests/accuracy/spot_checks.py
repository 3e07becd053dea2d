"""The figures of spot checks: consecutive stretches of 30 s, each measured afresh with that timeout."""

from collections import defaultdict
from dataclasses import replace
from functools import cache

import numpy as np

from pulsegate.analysis.pulse.variability import variability
from pulsegate.assembly import build_pipeline
from pulsegate.core.observation import Observation
from pulsegate.inference.model_set import load_model_set
from pulsegate.settings.schema import MeasureSettings, ResultSettings
from pulsegate_convert.calibration.fit import calibrated
from pulsegate_convert.datasets.folders import read_recordings
from pulsegate_convert.tables import number, percent, table
from tests.accuracy import real
from tests.accuracy.rendered import new_scenes
from tests.support.scenes import is_wrong
from tests.support.traces import noise_trace

TIMEOUT_S = 30
HEADER = ("Stretches of", "Count", "No rate without pooling", "No rate", "Wrong", "MAE, bpm", "Mean confidence")


def reports(models, samples, timeout_s=None):
    pipeline = build_pipeline(MeasureSettings(), device="", result=ResultSettings(timeout_s=timeout_s), models=models)
    return [report for sample in samples for report in pipeline.push(sample)] + pipeline.finish()


def outcome(models, samples, true_bpm, timeout_s=TIMEOUT_S):
    """Return whether the first visit had its seconds, and its result's rate, true rate and confidence, or NaN."""
    report = next((each for each in reports(models, samples, timeout_s) if each.result), None)
    if not (report and report.result.figures.bpm_median):
        return False, np.nan, np.nan, np.nan
    result = report.result
    return report.reading.progress == 1, result.figures.bpm_median, true_bpm(report.reading.t), result.confidence


def stretches(models, recording):
    """The truth is the median of the sensor's rates from the first that can be measured up to the result."""
    for start_s in range(0, round(recording.samples[-1].t_s) - TIMEOUT_S + 1, TIMEOUT_S):
        samples = [each for each in recording.samples if start_s <= each.t_s < start_s + TIMEOUT_S + 0.5]

        def true_bpm(t, start_s=start_s):
            known = [bpm for second, bpm in recording.true_bpm.items() if start_s + 7 <= second <= start_s + t]
            return np.median(known) if known else np.nan

        if np.isfinite(true_bpm(16)):
            yield outcome(models, samples, true_bpm)


def row(name, outcomes):
    complete, bpm, true, confidence = np.array(outcomes, float).T
    rated = np.isfinite(bpm)
    wrong = sum(map(is_wrong, bpm[rated], true[rated]))
    errors = number(np.abs(bpm - true)[rated].mean()) if rated.any() and true[rated].all() else ""
    sure = number(confidence[rated].mean(), 3) if rated.any() else ""
    return name, len(bpm), int((complete == 0).sum()), int((~rated).sum()), wrong, errors, sure


def _fold(person):
    return "set aside" if real.is_set_aside(person) else int(person[-1]) % 2


@cache
def _without(data, fold):
    """Return the default set as it is calibrated without the people of one fold."""
    trials, noise, rule = real.trials_of(data, "default")
    others = trials.only(np.array([_fold(person) != fold for person in trials.person]))
    models = load_model_set("default")
    return replace(models, manifest=calibrated(models.manifest, others, noise, max_wrong=rule["max_wrong"]))


def _people(data):
    for each in real.recordings(data):
        fold = _fold(f"{each.data_set}/{each.person}")
        yield each, fold, _without(data, fold)


def results_table(data, renders):
    found, shipped = defaultdict(list), load_model_set("default")
    for recording, fold, models in _people(data):
        outcomes = list(stretches(models, recording))
        found["Real videos and traces"] += outcomes
        found["Of those, the people set aside"] += outcomes * (fold == "set aside")
    for recording in read_recordings([data / "dark"]):
        found["Real dark skin"] += stretches(shipped, recording)
    for seed in range(200):
        samples = (
            Observation.of_pulse(*each) for each in noise_trace("band-passed", duration_s=31, seed=seed).tolist()
        )
        found["Simulated band-passed noise"].append(outcome(shipped, samples, lambda _: 0))
    for scene in (scene for scene in new_scenes(data, renders) if not scene.present.any() and scene.t_s[-1] > 23):
        name = "Rendered photographs, with a timeout of 23 s"
        found[name].append(outcome(shipped, scene.observations(), lambda _: 0, timeout_s=23))
    return table(HEADER, [row(*each) for each in found.items()])


def sdnn_table(data):
    pairs = defaultdict(list)
    for recording, _, models in _people(data):
        if recording.beats_s is not None and (true_ms := variability(np.diff(recording.beats_s)).sdnn_ms):
            visits = [report.visit for report in reports(models, recording.samples) if report.visit]
            pairs[recording.data_set].append((visits[-1].sdnn_ms, true_ms))
    rows = []
    for name, own in pairs.items():
        measured, true = np.array(own, float).T
        errors = (measured - true)[np.isfinite(measured)]
        means = (number(values.mean(), 1) for values in (true[np.isfinite(measured)], np.abs(errors), errors))
        rows.append((name, len(own), percent(len(errors) / len(own), 0), *means))
    return table(("Recordings", "Count", "With `sdnn_ms`", "True mean, ms", "MAE, ms", "Bias, ms"), rows)
