"""Visits, results and the wave, from generated observations through the shipped networks."""

import statistics

import numpy as np
import pytest

from pulsegate.core.observation import Delivery, Observation
from pulsegate.vitals.tally import RateTally
from tests.support.recordings import fresh_pipeline
from tests.support.traces import SKIN_RGB, person


def reports(face_at, duration_s):
    pipeline, times_s = fresh_pipeline(), np.arange(30 * duration_s + 1) / 30
    observations = (Observation(t_s, (face,) if (face := face_at(t_s)) else ()) for t_s in times_s.tolist())
    return [report for observation in observations for report in pipeline.push(observation)]


def visits(seconds):
    return [report.reading.visit for report in seconds]


def test_the_result_comes_once_with_the_tenth_trusted_second():
    seconds = reports(person, 22)
    trusted = [report for report in seconds if report.reading.bpm]
    assert [report.reading.progress for report in trusted[:11]] == pytest.approx([*np.arange(1, 11) / 10, 1])
    assert [report for report in seconds if report.result] == [trusted[9]]
    figures, rates = trusted[9].result.figures, [report.reading.bpm for report in trusted[:10]]
    assert (figures.bpm_min, figures.bpm_max, figures.duration_s) == (min(rates), max(rates), trusted[9].reading.t)
    assert figures.bpm_median == pytest.approx(72, abs=3)


def test_a_visit_stays_open_for_five_seconds_and_ends_where_the_person_left():
    seconds = reports(lambda t: person(t) if t < 4.2 else None, 11)
    assert visits(seconds) == [1] * 4 + [None] * 7
    assert {report.reading.progress for report in seconds[4:]} == {None}
    assert [report.visit and report.visit.figures.duration_s for report in seconds[3:]] == [4] * 6 + [None] * 2


@pytest.mark.parametrize(
    ("away_s", "back", "visit"),
    [
        (2, {}, 1),
        (6, {}, 2),
        (0, {"track": 2}, 2),
        (2, {"bare": True}, 1),
        (2, {"bare": True, "skin": SKIN_RGB * (1, 0.9, 0.8)}, 2),
    ],
)
def test_only_the_same_face_back_soon_keeps_the_visit(away_s, back, visit):
    first = {"bare": back.get("bare", False)}
    seconds = reports(lambda t: person(t, **first) if t < 2.2 else person(t, **back) if t > 2.2 + away_s else None, 10)
    assert (visits(seconds)[0], visits(seconds)[-1]) == (1, visit)


def test_a_face_that_flits_by_between_two_readings_takes_no_number():
    assert visits(reports(lambda t: person(t, track=1 + (t > 1.2) + (t > 1.6)), 3)) == [1, 2, 2]


def test_a_frozen_face_is_one_visit_with_its_reason():
    pipeline = fresh_pipeline()
    pipeline.push(Observation(0, (person(0),)))
    seconds = [each for k in range(1, 121) for each in pipeline.push(Observation(k / 10, delivery=Delivery.DUPLICATE))]
    assert set(visits(seconds)) == {1}
    assert (seconds[-1].visit.reason, seconds[-1].visit.figures.coverage) == ("frozen", 0)


def test_the_waves_of_successive_seconds_join_up_and_hold_each_beat_once():
    seconds = [report for report in reports(person, 25) if report.reading.t > 10]
    times_s = np.concatenate(
        [each.reading.t + each.wave.start_s + np.arange(len(each.wave.samples)) / each.wave.rate_hz for each in seconds]
    )
    assert np.diff(times_s) == pytest.approx(1 / seconds[0].wave.rate_hz, abs=1e-3)
    beats_s = np.concatenate([each.reading.t + each.wave.beats_s for each in seconds])
    assert np.diff(beats_s) == pytest.approx(60 / 72, rel=0.12)
    samples = np.concatenate([each.wave.samples for each in seconds])
    assert np.interp(beats_s, times_s, samples).min() > 0.5 * samples.std()


def test_there_is_no_wave_without_a_rate():
    assert [report.wave for report in reports(person, 4)] == [None] * 4


@pytest.mark.parametrize("count", [1, 2, 7, 50])
def test_the_median_of_counted_rates_is_that_of_the_list(count):
    rates, tally = np.random.default_rng(count).integers(700, 720, count) / 10, RateTally()
    for rate in rates.tolist():
        tally.add(rate)
    assert tally.median() == round(statistics.median(rates.tolist()), 1)


@pytest.mark.parametrize(
    ("face_px", "moves_px", "pulse", "first"),
    [(31, 0, False, None), (31, 4, False, 4), (31, 0, True, "with its rate"), (60, 0, False, 1)],
)
def test_a_small_face_is_a_visitor_only_once_it_moves_or_has_a_rate(face_px, moves_px, pulse, first):
    def small(t_s):
        face = person(t_s)
        signal = face.signal if pulse else tuple(SKIN_RGB + np.random.default_rng(round(30 * t_s)).normal(0, 0.05, 3))
        return face._replace(signal=signal, details=face.details._replace(face_px=face_px, x_px=moves_px * t_s))

    seconds = reports(small, 12)
    first = next(each.reading.t for each in seconds if each.reading.bpm) if pulse else first
    assert next((each.reading.t for each in seconds if each.visit or each.reading.visit), None) == first
