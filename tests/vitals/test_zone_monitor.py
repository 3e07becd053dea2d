"""States and reasons that follow from the observations alone, on a face without a pulse."""

import numpy as np
import pytest

from pulsegate.core.observation import Delivery, FaceDetails, FaceObservation, Observation
from tests.support.recordings import fresh_pipeline


def face(t_s, track=1, brightness=120.0):
    level = brightness + np.random.default_rng(round(30 * t_s)).normal(0, 0.05)
    details = FaceDetails(x_px=0, y_px=0, face_px=130, brightness=level, clipped=0)
    return Observation(t_s, (FaceObservation((level, level, level), track, details),))


def duplicate(t_s):
    return Observation(t_s, delivery=Delivery.DUPLICATE)


def reports(observation_at, duration_s):
    pipeline = fresh_pipeline()
    return [report for index in range(30 * duration_s + 1) for report in pipeline.push(observation_at(index / 30))]


def outcome(report):
    return report.reading.reason or report.reading.state


RESTARTS = {
    "flicker": lambda t: face(t, track=int(t), brightness=120 + 40 * (int(t) % 2)),
    "motion": lambda t, **how: Observation(t) if 1.1 < t % 3 < 1.9 else face(t, track=int((t + 1.5) / 3), **how),
}


@pytest.mark.parametrize("reason", RESTARTS)
def test_a_signal_that_keeps_restarting_gives_its_reason_from_the_12th_second(reason):
    seconds = reports(RESTARTS[reason], 40)
    assert outcome(seconds[3]) == "warming_up"
    assert {(outcome(report), report.faults) for report in seconds[11:]} == {(reason, (reason,))}


def test_one_restart_of_a_settled_signal_may_warm_up_again():
    last = reports(lambda t: face(t, track=int(t > 20)), 26)[-1]
    assert (outcome(last), last.faults) == ("warming_up", ())


def test_a_signal_that_has_settled_is_no_longer_blamed_for_its_restarts():
    assert reports(lambda t: RESTARTS["flicker"](t) if t < 5 else face(t, track=9), 17)[-1].faults == ()


@pytest.mark.parametrize(("every", "expected"), [(5, "low_frame_rate"), (30, "low_frame_rate"), (3, "warming_up")])
def test_only_new_frames_make_the_frame_rate(every, expected):
    last = reports(lambda t: duplicate(t) if round(30 * t) % every else face(t), 6)[-1]
    assert (last.fps, outcome(last)) == (pytest.approx(30 / every), expected)


def test_duplicates_without_end_are_frozen_only_if_they_show_a_face():
    assert outcome(reports(lambda t: face(t) if t < 3 else duplicate(t), 4)[-1]) == "frozen"
    assert outcome(reports(lambda t: Observation(t) if t < 3 else duplicate(t), 4)[-1]) == "no_face"


def test_nothing_of_a_person_is_reported_once_they_have_gone():
    *_, present, gone = reports(lambda t: face(t) if t < 5 else Observation(t), 6)
    assert present.face
    assert present.window
    assert (gone.face, gone.window) == (None, None)


def test_darkness_is_named_before_motion():
    last = reports(lambda t: RESTARTS["motion"](t, brightness=20), 15)[-1]
    assert (outcome(last), last.faults) == ("low_light", ("low_light", "motion"))
