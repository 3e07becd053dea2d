import json
from dataclasses import replace
from itertools import islice

import pytest

from pulsegate.assembly import build_analyzer
from pulsegate.core.observation import FaceDetails, FaceObservation
from pulsegate.core.rest import Rest
from pulsegate.preview import view as view_module
from pulsegate.preview.view import View
from pulsegate.reading import Reading, State
from pulsegate.settings.schema import MeasureSettings
from pulsegate.sources.drawn.demo import Act, DemoSource
from pulsegate.vision.search.zone import Zone
from pulsegate.vitals.report import Report

LEFT = Zone(0, 0, 0.3, 1)


def view_of(zones):
    return View(build_analyzer(MeasureSettings()), zones)


def play(view):
    list(islice(view.watching(DemoSource([Act("", 1, present=False)])), 2))


def shown(zone, state, *, x=None, camera_problem=None):
    view = view_of({None: zone})
    play(view)
    face = x and FaceObservation((1, 1, 1), 1, FaceDetails(0, 0, 80, 140, 0, pose=(x, 0.5, 0)))
    view.publish(Report(Reading(device="desk", t=1, state=state), face), camera_problem)
    return json.loads(view.status())["zones"][0]


@pytest.mark.parametrize(
    ("zone", "x", "words"),
    [
        (Zone(), 0.5, None),
        (Zone(), 0.1, "left edge of the picture"),
        (LEFT, 0.14, None),
        (LEFT, 0.29, "right edge of its"),
    ],
)
def test_aiming_hints_go_by_the_zone(zone, x, words):
    assert [words in hint for hint in shown(zone, State.OK, x=x)["hints"]] == [True] * bool(words)


def test_an_empty_zone_is_not_called_an_empty_picture():
    assert [shown(zone, State.NO_FACE)["matter"] for zone in (Zone(), LEFT)] == [
        "No face in view",
        "No face in the zone",
    ]


def test_the_camera_s_error_is_shown_only_while_there_is_no_camera():
    assert shown(Zone(), State.NO_CAMERA, camera_problem="refused; log in")["fix"] == "Log in."
    assert shown(Zone(), State.PAUSED, camera_problem="refused; log in")["matter"] == "Measuring is paused"


def test_the_last_picture_bridges_a_gap_between_bursts_but_not_an_outage(monkeypatch):
    now_s = 100.0
    monkeypatch.setattr(view_module, "_PICTURE_WAIT_S", 0)
    monkeypatch.setattr(view_module, "time", type("Clock", (), {"monotonic": lambda: now_s}))
    view = view_of({None: Zone()})
    assert view.picture() == b""
    play(view)
    now_s += 2.5
    assert view.picture().startswith(b"\xff\xd8")
    now_s += 2.5
    assert view.picture() == b""


@pytest.mark.parametrize("looking", [False, True])
def test_an_empty_room_s_frames_are_skipped_only_while_nobody_looks(monkeypatch, looking):
    monkeypatch.setattr(view_module, "_PICTURE_WAIT_S", 0)
    view, rest = view_of({None: Zone()}), Rest()
    if looking:
        view.picture()
    monkeypatch.setattr(view_module, "_PICTURE_WAIT_S", 60)
    for frame in view.watching(replace(frame, rest=rest) for frame in islice(DemoSource(), 3)):
        rest.answer(frame.t_s, skipped=False, idle=True)
    assert (rest.spare_frames == 0) == looking


def test_a_camera_s_error_begins_with_its_cause():
    problem = "rtsp://***@[::1]:554/***: the camera refuses the login; check the user"
    assert shown(Zone(), State.NO_CAMERA, camera_problem=problem)["matter"] == "the camera refuses the login"
