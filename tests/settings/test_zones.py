import pytest

from pulsegate.errors import InputError
from pulsegate.settings.loader import load_config

LEFT, RIGHT = (0, 0, 0.5, 1), (0.5, 0, 1, 1)
HALVES = "[zones]\nleft = [0, 0, 0.5, 1]\nright = [0.5, 0, 1, 1]\n"


def areas(tmp_path, text="", variables=None, flags=()):
    (path := tmp_path / "config.toml").write_text(text)
    return load_config(path, variables or {}, {}, flags).measure.areas


def test_zones_come_in_their_order_and_a_stronger_origin_replaces_them_all(tmp_path):
    variables = {"PULSEGATE_ZONES_BED": "0,0,0.5,1"}
    assert list(areas(tmp_path, HALVES).items()) == [("left", LEFT), ("right", RIGHT)]
    assert areas(tmp_path, HALVES, variables) == {"bed": LEFT}
    assert areas(tmp_path, HALVES, variables, [("Chair", "0.5,0,1,1")]) == {"Chair": RIGHT}


def test_people_are_numbered_zones_that_share_the_measured_area(tmp_path):
    assert areas(tmp_path) == {None: (0, 0, 1, 1)}
    assert areas(tmp_path, "[measure]\npeople = 2\nzone = [0, 0, 0.5, 1]") == {"1": LEFT, "2": LEFT}


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ('[zones]\n"a/b" = [0, 0, 1, 1]', (), "cannot be part of a topic"),
        ("[zones]\na = [0.5, 0, 0.5, 1]", (), "zone 'a' must be left, top"),
        ("[zones]\na = [0, 0, 640, 480]", (), "each from 0 to 1"),
        ("[zones]\na = true", (), "a list of numbers"),
        ("[zones.a]\nleft = 0", (), "a list of numbers"),
        ("zones = 2", (), "is a section"),
        ("[zone]\na = [0, 0, 1, 1]", (), r"the section \[zones\]"),
        ("[measure]\npeople = 9", (), "from 1 to 8"),
        (f"[measure]\npeople = 2\n{HALVES}", (), "leave one out"),
        ("", [("a", "0,0,1,1")] * 2, "given twice"),
        ("", [("a", "0,0,nan,1")], "each from 0 to 1"),
        ("", [(str(number), "0,0,1,1") for number in range(9)], "8 at most"),
    ],
)
def test_a_bad_zone_is_named(tmp_path, text, flags, words):
    with pytest.raises(InputError, match=words):
        areas(tmp_path, text, flags=flags)
