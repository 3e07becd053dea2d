"""A visit's one result: when it comes, what it pools, and what it says when it fails."""

import numpy as np
import pytest

from pulsegate.core.observation import Delivery, Observation
from pulsegate.errors import InputError
from pulsegate.inference.model_set import load_model_set
from pulsegate.reading import Reading, Reason, State
from pulsegate.settings.loader import load_config
from pulsegate.settings.schema import MeasureSettings, ResultSettings
from pulsegate.vitals.gate import ConfidenceMap, Decision, Estimate, Gate
from pulsegate.vitals.visit import Visit
from tests.support.recordings import fresh_pipeline
from tests.support.traces import PULSE_RGB, SKIN_RGB, noise_trace, person


def results(observations, **settings):
    pipeline = fresh_pipeline(result=ResultSettings(**settings))
    return [report for each in observations for report in pipeline.push(each) if report.result]


def seen(face_at, duration_s):
    for t_s in (np.arange(30 * duration_s + 1) / 30).tolist():
        yield Observation(t_s, (face,) if (face := face_at(t_s)) else ())


def noise(seed=0, duration_s=45):
    return (Observation.of_pulse(*row) for row in noise_trace("band-passed", duration_s=duration_s, seed=seed).tolist())


def at_timeout(seconds, **estimate):
    """Return the result of a visit whose estimates, as pairs of rate and confidence, were all refused."""
    manifest = load_model_set("default").manifest
    gate = Gate(ConfidenceMap(*manifest.result_map), manifest.result_threshold)
    visit = Visit(gate, seconds=10, breathing=False, timeout_s=len(seconds))
    for t, (bpm, confidence) in enumerate(seconds, 1):
        reading = Reading(device="", t=t, state=State.UNRELIABLE, reason=Reason.MOTION)
        result = visit.add(reading, 1, Decision(None, confidence, Estimate(bpm, **estimate)), None)
    return result


@pytest.mark.parametrize("seconds", [5, 20])
def test_the_result_comes_as_soon_as_it_has_its_seconds_and_the_timeout_adds_none(seconds):
    (report,) = results(seen(person, 36), seconds=seconds, timeout_s=32)
    assert report.reading.progress == 1
    assert round(report.result.figures.coverage * report.result.figures.duration_s) == seconds
    assert report.result.figures.bpm_median == pytest.approx(72, abs=2)
    assert (report.result.reason, report.result.sdnn_ms) == (None, None)
    assert 0.95 < report.result.confidence < 1


@pytest.mark.parametrize("seed", range(8))
def test_noise_gets_one_result_at_the_timeout_with_a_reason_and_no_rate(seed):
    (report,) = results(noise(seed), timeout_s=30)
    result, figures = report.result, report.result.figures
    assert (report.reading.t, result.reason, result.confidence) == (30, "weak_pulse", None)
    assert (figures.bpm_median, figures.bpm_min, figures.bpm_max) == (None, None, None)


def test_without_a_timeout_a_failed_visit_gets_no_result():
    assert results(noise()) == []


def test_a_frozen_picture_fails_with_its_own_reason():
    repeats = (Observation(k / 10, delivery=Delivery.DUPLICATE) for k in range(1, 250))
    (report,) = results([Observation(0, (person(0),)), *repeats], timeout_s=20)
    assert report.result.reason == "frozen"


def test_a_person_who_is_out_of_view_at_the_timeout_gets_the_result_on_their_return():
    (report,) = results(seen(lambda t: None if 18.2 < t < 21.2 else person(t), 30), seconds=14, timeout_s=20)
    assert report.reading.t == 22


def test_each_visit_has_its_own_timeout():
    found = results(seen(lambda t: person(t, track=1 + (t > 20.5)), 42), breathing=True, timeout_s=18)
    assert [(report.result.number, report.reading.t) for report in found] == [(1, 18), (2, 38)]


def test_a_breathing_rate_that_never_comes_delays_the_heart_rate_until_the_timeout():
    assert results(seen(person, 26), breathing=True) == []
    (report,) = results(seen(person, 26), breathing=True, timeout_s=24)
    assert (report.reading.t, report.result.reason, report.result.figures.breaths_per_min_median) == (24, None, None)
    assert report.result.figures.bpm_median == pytest.approx(72, abs=2)


def test_estimates_that_nearly_passed_and_agree_give_their_mean():
    result = at_timeout([(70, 0.95), (72, 0.95)] * 10 + [(140, 0.3)] * 4)
    assert (result.figures.bpm_median, result.figures.coverage, result.reason) == (71, 0, None)
    assert result.figures.bpm_min <= 71 <= result.figures.bpm_max


@pytest.mark.parametrize(
    "seconds",
    [
        [(70, 0.5)] * 120,  # a doubt that lasts
        [(70, 0.8)] * 3600,
        [(70, 0.95), (100, 0.95)] * 12,
        [(70, 0.95), *[(None, None)] * 23],
    ],
)
def test_estimates_that_are_doubtful_or_few_or_disagree_give_none(seconds):
    result = at_timeout(seconds)
    assert (result.figures.bpm_median, result.reason, result.confidence) == (None, "motion", None)


def test_doubtful_estimates_that_agree_take_nothing_from_sure_ones():
    sure = [(70, 0.99)] * 9
    assert at_timeout(sure + [(70, 0.5)] * 600).confidence >= at_timeout(sure).confidence > 0.95


def test_estimates_from_too_short_a_signal_are_not_pooled():
    assert at_timeout([(70, 0.99)] * 24, early=True).figures.bpm_median is None


@pytest.mark.parametrize("swing_bpm", [0, 6])
def test_sdnn_is_that_of_the_heart(swing_bpm):
    t_s = np.arange(30 * 52) / 30
    beats = np.cumsum(70 + swing_bpm * np.sin(2 * np.pi * t_s / 11)) / (60 * 30)
    rgb = SKIN_RGB * (1 - np.outer(np.cos(2 * np.pi * beats), PULSE_RGB))
    rgb += np.random.default_rng(0).normal(0, 0.02, rgb.shape)
    (report,) = results(map(Observation.of_color, t_s.tolist(), rgb.tolist()), seconds=40)
    true_ms = 1000 * np.diff(np.interp(np.arange(1, beats[-1]), beats, t_s)).std()
    assert report.result.sdnn_ms == pytest.approx(true_ms, abs=9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[result]\nseconds = 30\ntimeout_s = 20", "takes at least 36 s; raise timeout_s"),
        ("[result]\nseconds = 5\nbreathing = true\ntimeout_s = 12", "and breathing a result takes at least 13 s"),
        ("[result]\nseconds = 4", "must be from 5 to 120"),
        ("[result]\ntimeout_s = nan", "must be from 1 to 3600"),
        ("[result]\nbreathing = true\n[measure]\nbreathing = false", "needs .measure. breathing = true"),
    ],
)
def test_a_result_that_could_never_come_is_an_error(tmp_path, text, message):
    (path := tmp_path / "config.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_config(path, {}, {})


def test_so_is_waiting_for_breaths_with_a_set_that_cannot_count_them():
    with pytest.raises(InputError, match="'paper' cannot measure"):
        fresh_pipeline(
            MeasureSettings(models="paper"), models=load_model_set("paper"), result=ResultSettings(breathing=True)
        )
