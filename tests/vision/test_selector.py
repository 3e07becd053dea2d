from pulsegate.vision.box import Box
from pulsegate.vision.selector import FaceSelector

POSTER, PERSON = Box(100, 100, 120), Box(400, 100, 80)


def lasting(selector, box, duration_s, *, moves_px=0, found_pulse=False):
    candidate = selector.begin(box, 0)
    candidate.follow(box.moved(moves_px, 0), duration_s)
    candidate.note(candidate.began_s + candidate.age_s, found_pulse=found_pulse)
    return candidate


def test_a_face_that_moves_is_given_longer_than_one_that_does_not():
    assert lasting(FaceSelector(), POSTER, 7).expired
    assert not lasting(FaceSelector(), PERSON, 7, moves_px=8).expired
    assert lasting(FaceSelector(), PERSON, 14, moves_px=8).expired


def test_a_face_with_a_pulse_never_gives_way():
    candidate = lasting(FaceSelector(), PERSON, 7, found_pulse=True)
    candidate.follow(PERSON, 1000)
    candidate.note(candidate.began_s + candidate.age_s, found_pulse=False)
    assert not candidate.replaceable


def test_someone_who_moves_does_not_give_way_to_a_known_poster():
    selector = FaceSelector()
    selector.end(lasting(selector, POSTER, 7))
    assert selector.choose([POSTER], lasting(selector, PERSON, 60, moves_px=8)) is None


def test_someone_still_with_a_slow_first_rate_gets_a_second_and_longer_trial():
    selector = FaceSelector()
    selector.end(lasting(selector, PERSON, 7))
    poster = lasting(selector, POSTER, 7)
    assert selector.choose([PERSON], poster) == PERSON
    selector.end(poster)
    assert selector.choose([POSTER], lasting(selector, PERSON, 13)) is None


def test_a_place_that_shows_a_pulse_no_longer_counts_as_a_poster():
    selector = FaceSelector()
    selector.end(lasting(selector, POSTER, 7))
    assert selector.choose([POSTER, PERSON]) == PERSON
    selector.end(lasting(selector, POSTER, 7, found_pulse=True))
    assert selector.choose([POSTER, PERSON]) == POSTER
