import numpy as np
import pytest

from pulsegate.core.frame import Frame
from pulsegate.vision.body.body import Body
from pulsegate.vision.box import Box
from tests.scenes.test_hidden_face import pattern

FACE = Box(80, 60, 60)


def frame(t_s, picture):
    return Frame(t_s, np.uint8(picture + np.random.default_rng(round(t_s)).normal(0, 1, picture.shape)))


def hidden(shirt, scene, times_s):
    """Return the body, and whether it was measured at each time after its face was hidden."""
    body, measured = Body(1, FACE, -20), []
    for t_s in range(-6, 0):
        body.measure(frame(-t_s, shirt).at(t_s), FACE, is_clear=True)
    for t_s in times_s:
        body.note_breathing(t_s)
        measured.append(body.measure_hidden(frame(t_s, scene(t_s))))
    return body, measured


def test_the_head_stands_still_while_the_rest_moves():
    _, (first, *_, last) = hidden(pattern(0), lambda t_s: np.roll(pattern(0), -t_s, axis=0), range(3))
    shifts = np.reshape(np.subtract(last, first), (-1, 2))
    assert shifts[[0, 1, 2, 5], 0] == pytest.approx([2 / FACE.size] * 4, rel=0.15)
    assert not shifts[3:5].any()


@pytest.mark.parametrize(("taking_s", "followed"), [(600, True), (20, False)])
def test_looks_that_change_over_minutes_are_followed_but_not_a_quicker_change(taking_s, followed):
    def scene(t_s):
        return pattern(0) + (pattern(1) - pattern(0)) * min(t_s / taking_s, 1)

    body, measured = hidden(pattern(0), scene, range(0, taking_s + 30, 5))
    assert (all(measured), bool(measured[-1]), body.has_gone(taking_s + 25)) == (followed, followed, not followed)


def test_the_background_beside_a_slight_body_does_not_stand_for_it():
    seated = pattern(1).copy()
    seated[100:, 40:120] = pattern(0)[100:, 40:120]
    assert hidden(seated, lambda _: pattern(1), [0])[1] == [None]


def test_a_bare_shirt_is_not_told_from_a_wall_and_so_is_not_followed():
    bare = np.full_like(pattern(0), 120)
    assert hidden(bare, lambda _: bare, [0])[1] == [None]
