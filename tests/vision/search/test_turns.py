from pulsegate.vision.box import Box
from pulsegate.vision.search.turns import Turns

POSTER, PERSON = Box(100, 100, 120), Box(400, 100, 80)


def lasting(turns, box, duration_s, *, moves_px=0, found_pulse=False):
    turn = turns.begin(box, 0)
    turn.follow(box.moved(moves_px, 0), duration_s)
    turn.note(found_pulse=found_pulse)
    return turn


def test_a_face_that_moves_is_given_longer_than_one_that_does_not():
    assert lasting(Turns(), POSTER, 7).over
    assert not lasting(Turns(), PERSON, 7, moves_px=8).over
    assert lasting(Turns(), PERSON, 14, moves_px=8).over


def test_a_face_with_a_pulse_never_gives_way():
    turn = lasting(Turns(), PERSON, 7, found_pulse=True)
    turn.follow(PERSON, 1000)
    turn.note(found_pulse=False)
    assert not turn.open_to_rivals


def test_someone_who_moves_does_not_give_way_to_a_known_poster():
    turns = Turns()
    turns.end(lasting(turns, POSTER, 7))
    assert turns.choose([POSTER], lasting(turns, PERSON, 60, moves_px=8)) is None


def test_someone_still_with_a_slow_first_rate_gets_a_second_and_longer_turn():
    turns = Turns()
    turns.end(lasting(turns, PERSON, 7))
    poster = lasting(turns, POSTER, 7)
    assert turns.choose([PERSON], poster) == PERSON
    turns.end(poster)
    assert turns.choose([POSTER], lasting(turns, PERSON, 13)) is None


def test_a_pulse_clears_a_place_s_name():
    turns = Turns()
    turns.end(lasting(turns, POSTER, 7))
    assert turns.choose([POSTER, PERSON]) == PERSON
    turns.end(lasting(turns, POSTER, 7, found_pulse=True))
    assert turns.choose([POSTER, PERSON]) == POSTER
