"""Breathing while the face is hidden: the drawn person in a patterned shirt, grey and at 5 fps."""

import json
import math
from functools import cache

import cv2
import numpy as np
import pytest

from pulsegate.assembly import build_analyzer
from pulsegate.core.frame import Frame
from pulsegate.preview.view import View
from pulsegate.settings.schema import MeasureSettings
from pulsegate.sources.drawn.portrait import draw_portrait
from pulsegate.sources.traces.trace_file import TraceFile
from pulsegate.vision.body import body
from pulsegate.vision.search.detectors import CascadeDetector, Kind
from pulsegate.vision.search.zone import Zone
from tests.sources.traces.test_trace_writer import record
from tests.support.recordings import fresh_pipeline, measure
from tests.unmet import assert_coverage

pytestmark = pytest.mark.slow
PER_MIN, HIDDEN_S, EVENT_S = 15, 16, 23
SIDE, HEIGHT, CHIN = 160, 180, 122
Y, X = np.float32(np.mgrid[CHIN:HEIGHT, :SIDE])


@pytest.fixture(autouse=True)
def upright_searches_only(monkeypatch):
    """The sweep of all angles would take most of these tests' time."""
    propose = CascadeDetector.propose

    def upright(detector, view, angle_deg, kind):
        return propose(detector, view, angle_deg, kind) if (angle_deg, kind) == (0, Kind.FRONTAL) else []

    monkeypatch.setattr(CascadeDetector, "propose", upright)


@cache
def pattern(seed):
    blotches = cv2.GaussianBlur(np.random.default_rng(seed).normal(size=(HEIGHT, SIDE)), (0, 0), 3)
    return np.float32(100 + 20 * blotches / blotches.std())


def moved(layer, right=0.0, up=0.0):
    return cv2.warpAffine(
        layer, np.array([[1, 0, right], [0, 1, -up]]), layer.shape[::-1], borderMode=cv2.BORDER_REPLICATE
    )


def breathing(layer, t_s):
    """The chest rises, and the shoulders rise less and widen."""
    turns = PER_MIN / 60 * t_s + 0.1 * math.sin(0.45 * t_s)
    depth = 0.5 * (1 + 0.2 * math.sin(0.7 * t_s)) * math.sin(2 * math.pi * turns + 0.4 * math.cos(2 * math.pi * turns))
    aside = 2 * X / SIDE - 1
    places = X - 0.4 * depth * aside, Y + depth * (1 - 0.7 * abs(aside))
    return np.vstack([layer[:CHIN], cv2.remap(layer, *places, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)])


def wall(t_s):
    return np.full((HEIGHT, SIDE), 140, np.float32)


def curtain(t_s):
    """It moves exactly as the chest did."""
    return breathing(pattern(9), t_s)


@cache
def person(shirt):
    portrait = draw_portrait(SIDE)
    grey, opacity = (
        np.pad(each, ((0, HEIGHT - SIDE), (0, 0)), "edge") for each in (portrait.bgr[..., 1], portrait.opacity)
    )
    grey[CHIN + 12 :] = (pattern(shirt) * opacity)[CHIN + 12 :]
    return grey, opacity


def sitting(t_s, room=wall, *, shirt=0, right=0.0, hidden=True, breath_s=None):
    grey, opacity = (moved(breathing(each, t_s if breath_s is None else breath_s), right) for each in person(shirt))
    return covered(grey + room(t_s) * (1 - opacity), t_s if hidden else 0)


def covered(picture, t_s):
    if t_s >= HIDDEN_S:
        picture[:CHIN] = 60
    return picture


def frames(scene, duration_s, noise_s=lambda t_s: t_s):
    for t_s in (index / 5 for index in range(5 * duration_s + 1)):
        picture = scene(t_s)
        noise = np.random.default_rng(round(5 * noise_s(t_s))).normal(0, 1.5, picture.shape)
        yield Frame(t_s, cv2.convertScaleAbs(picture + noise))


def play(source, settings=None, each_frame=lambda analyzer, frame: None):
    """Return the reports, and whether the room rests in the end."""
    analyzer = build_analyzer(settings or MeasureSettings())
    pipeline, reports = fresh_pipeline(settings, analyzer=analyzer), []
    for frame in source:
        each_frame(analyzer, frame)
        reports += pipeline.push(frame)
    return reports, analyzer.idle


def rates(reports, zone=None):
    found = {each.reading.t: each.reading.breaths_per_min for each in reports if each.reading.zone == zone}
    found = {t: rate for t, rate in found.items() if rate}
    assert list(found.values()) == pytest.approx([PER_MIN] * len(found), abs=3)
    return found


def assert_goes_on(reports, from_s=HIDDEN_S + 3, zone=None):
    found, seconds = rates(reports, zone), range(from_s, int(reports[-1].reading.t) + 1)
    assert_coverage(sum(t in found for t in seconds) >= 0.9 * len(seconds) > 0, found)


def test_breathing_goes_on_without_a_heart_rate_or_a_visit_and_the_room_does_not_rest():
    reports, idle = play(frames(sitting, 45))
    assert {(each.reading.state, each.reading.bpm, each.reading.visit) for each in reports[HIDDEN_S:]} == {
        ("no_face", None, None)
    }
    assert all(each.face_hidden and each.reading.breathing_confidence is not None for each in reports[HIDDEN_S:])
    assert (reports[-1].visit, idle) == (None, False)
    view = View(build_analyzer(MeasureSettings()), {None: Zone()})
    view.publish(reports[-1], None)
    assert json.loads(view.status())["zones"][0]["matter"] == "The face is hidden"
    assert_goes_on(reports)


def test_a_trace_replays_to_the_same_readings(tmp_path):
    recorded = record(frames(sitting, 23), tmp_path / "a.csv")
    assert measure(TraceFile(tmp_path / "a.csv")) == recorded
    assert (recorded[-1].state, recorded[-1].breathing_confidence is None) == ("no_face", False)


def half_covered(t_s):
    picture = sitting(t_s)
    if t_s >= HIDDEN_S:  # by a cloth that flaps 28 times a minute
        picture[:, : SIDE // 2 - 10] = moved(pattern(5), up=math.sin(2.9 * t_s))[:, : SIDE // 2 - 10]
    return picture


def relit(t_s):
    return sitting(t_s) * (np.linspace(0.4, 0.8, SIDE) if t_s >= EVENT_S else 1)


def slumping(t_s):
    return sitting(t_s, right=0.05 * max(t_s - HIDDEN_S, 0))


@pytest.mark.parametrize("scene", [half_covered, relit, slumping])
def test_it_outlasts_a_cover_on_a_part_of_the_chest_a_lamp_and_a_slow_shift(scene):
    assert_goes_on(play(frames(scene, 38))[0], 32)


def test_it_outlasts_a_new_exposure():
    reports, _ = play(frames(sitting, 28), each_frame=lambda analyzer, frame: frame.t_s == EVENT_S and analyzer.reset())
    assert_goes_on(reports)


LEAVING = {
    "at once": lambda t_s: covered(curtain(t_s), t_s) if t_s >= EVENT_S else sitting(t_s, curtain),
    "slowly": lambda t_s: sitting(t_s, curtain, right=5 * max(t_s - EVENT_S, 0)),
    "with the face in view": lambda t_s: sitting(t_s, curtain, right=50 * max(t_s - EVENT_S, 0), hidden=False),
    "and another takes the place": lambda t_s: sitting(t_s, shirt=int(t_s >= EVENT_S)),
}


@pytest.mark.parametrize("how", LEAVING)
def test_it_ends_when_the_person_leaves_whatever_moves_in_their_place(how):
    reports, _ = play(frames(LEAVING[how], 38))
    assert not [each for each in reports[EVENT_S + 12 :] if each.breathing_wave is not None]
    assert_coverage(rates(reports))


def test_a_room_that_was_left_rests_again():
    reports, idle = play(frames(lambda t_s: sitting(t_s) if t_s < EVENT_S else wall(t_s), 55))
    assert max(rates(reports)) <= EVENT_S + 1
    assert idle


def test_it_ends_when_the_breathing_stops_and_in_time_the_room_rests(monkeypatch):
    monkeypatch.setattr(body, "_PATIENCE_S", 16)
    reports, idle = play(frames(lambda t_s: sitting(t_s, breath_s=min(t_s, EVENT_S)), 75))
    assert max(rates(reports)) < EVENT_S + 15
    assert idle


@pytest.mark.parametrize("loop_s", [0.2, 4], ids=["frozen", "looping"])
def test_it_ends_in_a_picture_that_repeats_itself(loop_s):
    def played_s(t_s):
        return t_s if t_s < 30 else 30 - loop_s + round(5 * (t_s - 30)) % round(5 * loop_s) / 5

    reports, _ = play(frames(lambda t_s: sitting(played_s(t_s)), 50, played_s))
    assert 25 < max(rates(reports)) <= 45


def test_a_photograph_that_is_covered_and_then_moves_as_a_chest_does_gets_no_rate():
    reports, _ = play(frames(lambda t_s: sitting(t_s, breath_s=max(t_s, HIDDEN_S)), 20))
    assert reports[HIDDEN_S - 3].face
    assert {each.reading.breathing_confidence for each in reports[HIDDEN_S:]} == {None}


@pytest.mark.parametrize("shirt", [0, 1], ids=["the same body", "another body"])
def test_a_face_that_is_found_again_has_a_new_visit_and_keeps_the_signal_only_with_the_same_body(shirt):
    reports, _ = play(frames(lambda t_s: sitting(t_s, shirt=shirt * (t_s >= EVENT_S), hidden=t_s < EVENT_S), 28))
    assert reports[-1].reading.visit == 2
    assert {each.reading.breathing_confidence is None for each in reports[EVENT_S:]} == {bool(shirt)}


def with_neighbour(t_s):
    """A second person comes when the first one's face is hidden."""
    return np.hstack([sitting(t_s), sitting(t_s, shirt=1, hidden=False) if t_s >= EVENT_S else wall(t_s)])


def test_a_bystander_does_not_take_the_zone():
    reports, _ = play(frames(with_neighbour, 28))
    assert {each.reading.state for each in reports[HIDDEN_S:]} == {"no_face"}
    assert_goes_on(reports)


def test_with_two_zones_the_newcomer_gets_the_empty_one():
    reports, _ = play(frames(with_neighbour, 27), MeasureSettings(people=2))
    assert [(each.face_hidden, each.reading.visit) for each in reports[-2:]] == [(True, None), (False, 2)]
    assert_goes_on(reports, zone="1")
