from pulsegate.core.advice import ADVICE, Advice, advice_for
from pulsegate.reading import Reason, State


def test_every_state_and_reason_has_plain_words():
    assert set(ADVICE) == {*State, *Reason} - {State.UNRELIABLE}


def test_a_dark_room_is_not_told_to_aim_the_camera_or_called_a_dark_face():
    for zoned in (False, True):
        matter, fix = advice_for(State.NO_FACE, Reason.LOW_LIGHT, zoned=zoned)
        assert ("room is too dark" in matter, "lamp" in fix) == (True, True)


def test_an_error_is_split_at_its_first_semicolon():
    assert Advice.of_error("refused; check the user; or the path") == ("refused", "Check the user; or the path.")
    assert Advice.of_error("refused") == ("refused", "")
