"""`doctor` agrees with itself, and with the readings."""

import numpy as np
import pytest

from pulsegate.core.advice import ADVICE, advice_for
from pulsegate.core.observation import FaceDetails, FaceObservation
from pulsegate.doctor.inspection import Inspection
from pulsegate.doctor.scene_checks import check_scene
from pulsegate.reading import Reading, Reason, State
from pulsegate.vision.overlay import Snapshot
from pulsegate.vision.search.zone import Zone
from pulsegate.vitals.report import Report

GOOD = FaceObservation((180, 140, 120), 1, FaceDetails(x_px=0, y_px=0, face_px=130, brightness=140, clipped=0))
CHECK_OF = {
    Reason.MOTION: "motion",
    Reason.LOW_LIGHT: "light",
    Reason.OVEREXPOSED: "clipping",
    Reason.FLICKER: "flicker",
    Reason.SMALL_FACE: "face",
    Reason.LOW_FRAME_RATE: "frame_rate",
    Reason.FROZEN: "frame_rate",
    Reason.TIMING: "frame_rate",
    Reason.COMPRESSION: "compression",
    State.NO_FACE: "face",
}


def findings(outcomes, faults=()):
    seconds = []
    for t, outcome in enumerate(outcomes, 1):
        state, reason = (State.UNRELIABLE, outcome) if isinstance(outcome, Reason) else (outcome, None)
        fps, face = 4 if reason is Reason.LOW_FRAME_RATE else 30, None if state is State.NO_FACE else GOOD
        seconds.append(Report(Reading(device="", t=t, state=state, reason=reason), face, fps=fps, faults=faults))
    return {finding.name: finding for finding in check_scene(Inspection(seconds))}


def problems(found):
    return {name for name, finding in found.items() if finding.status == "problem"}


@pytest.mark.parametrize("cause", CHECK_OF)
def test_what_the_pulse_check_blames_its_own_check_blames_too(cause):
    found = findings([State.WARMING_UP] * 11 + [cause] * 4)
    assert problems(found) == {"pulse", CHECK_OF[cause]}
    assert found["pulse"].fix == found[CHECK_OF[cause]].fix == ADVICE[cause].fix


def test_a_weak_pulse_in_good_light_is_not_told_to_add_light():
    found = findings([State.WARMING_UP] * 7 + [Reason.WEAK_PULSE] * 8)
    assert problems(found) == {"pulse"}
    assert "light" not in found["pulse"].fix


def test_a_face_that_came_late_needs_more_time_and_is_not_called_absent():
    found = findings([State.NO_FACE] * 10 + [State.WARMING_UP] * 5)
    assert (problems(found), found["pulse"].fix) == (set(), "Watch for longer.")
    assert problems(findings([State.NO_FACE] * 6 + [State.WARMING_UP] * 7 + [Reason.FLICKER] * 2)) == {
        "pulse",
        "flicker",
    }


def test_the_gaps_of_a_slow_camera_are_not_called_motion():
    assert problems(findings([Reason.LOW_FRAME_RATE] * 15, [Reason.MOTION])) == {"pulse", "frame_rate"}


@pytest.mark.parametrize(("zone", "reason"), [(Zone(), None), (Zone(0, 0, 0.3, 1), None), (Zone(), Reason.LOW_LIGHT)])
def test_without_a_face_the_words_are_those_of_the_live_page(zone, reason):
    seconds = [Report(Reading(device="", t=t, state=State.NO_FACE, reason=reason)) for t in range(1, 16)]
    snapshot = Snapshot.take(np.zeros((48, 64, 3), np.uint8), {}, {None: zone})
    found = {finding.name: finding for finding in check_scene(Inspection(seconds, snapshot=snapshot))}
    matter, fix = advice_for(State.NO_FACE, reason, zoned=zone != Zone())
    assert problems(found) == {"face", "pulse", *["light"] * bool(reason)}
    assert all(matter.lower() in found[name].message and found[name].fix == fix for name in problems(found))
