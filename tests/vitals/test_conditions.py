import numpy as np
import pytest

from pulsegate.core.samples import ColorSample, NoFace, Repeat, Scene
from pulsegate.vitals.conditions import Conditions


def face(t_s, track=1, brightness=120.0):
    level = brightness + 0.1 * np.sin(7 * t_s)
    scene = Scene(track=track, x_px=0, y_px=0, face_px=130, brightness=level, clipped=0, room=None)
    return ColorSample(t_s, (level, level, level), scene)


def after(sample_at, duration_s):
    conditions = Conditions()
    for index in range(round(30 * duration_s)):
        conditions.add(sample_at(index / 30))
    return conditions


RESTARTS = {
    "flicker": lambda t: face(t, track=int(t), brightness=120 + 40 * (int(t) % 2)),
    "motion": lambda t: face(t, track=int(t / 3)) if t % 3 < 2.2 else NoFace(t),
}


@pytest.mark.parametrize("reason", RESTARTS)
def test_a_signal_that_keeps_restarting_owes_its_reason_within_12_s(reason):
    assert not after(RESTARTS[reason], 7).owes_reason(7)
    for t_s in (12, 40):
        conditions = after(RESTARTS[reason], t_s)
        assert (conditions.owes_reason(t_s), conditions.handicaps()) == (True, [reason])


def test_one_restart_of_a_settled_signal_may_warm_up_again():
    conditions = after(lambda t: face(t, track=int(t > 20)), 26)
    assert (conditions.owes_reason(26), conditions.handicaps()) == (False, [])


def test_a_signal_that_has_settled_is_no_longer_blamed_for_its_restarts():
    assert after(lambda t: RESTARTS["flicker"](min(t, 5)) if t < 5 else face(t, track=9), 17).handicaps() == []


@pytest.mark.parametrize(("every", "reason"), [(5, "low_frame_rate"), (30, "low_frame_rate"), (3, None)])
def test_only_new_frames_make_the_frame_rate(every, reason):
    conditions = after(lambda t: Repeat(t) if round(30 * t) % every else face(t), 6)
    assert conditions.fps == pytest.approx(30 / every)
    assert conditions.obstacle(6) == (reason and ("unreliable", reason))


def test_repeats_without_end_are_frozen_only_if_they_show_a_face():
    assert after(lambda t: face(t) if t < 3 else Repeat(t), 4).obstacle(4) == ("unreliable", "frozen")
    assert after(lambda t: NoFace(t) if t < 3 else Repeat(t), 4).obstacle(4) == ("no_face", None)
