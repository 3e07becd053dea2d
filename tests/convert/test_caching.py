import fcntl
import importlib
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from pulsegate.errors import InputError
from pulsegate_convert.caching import fingerprint as fingerprints
from pulsegate_convert.caching.steps import Simulation, Step, Training
from tests.support.brokers import wait_until

CALLS = []
MAIN = """
from made import helpers
from made.helpers import scaled

def step():
    return scaled(1) + helpers.OFFSET
"""
HELPERS = '''
GAIN, OFFSET = 2, 3

def scaled(value):
    """Doubles it."""
    return GAIN * value

def unrelated():
    return 4
'''


def draw(rng, size):
    CALLS.append("draw")
    return size * rng.random()


def total(examples, checkpoint):
    CALLS.append("total")
    return sum(examples)


@pytest.fixture(autouse=True)
def no_calls_yet():
    CALLS.clear()


@pytest.mark.parametrize(
    ("old", "new", "changes"),
    [
        ("2, 3", "5, 3", True),
        ("2, 3", "2, 5", True),
        ("GAIN * value", "GAIN + value", True),
        ("Doubles it.", "Scales it.", False),
        ("return 4", "return 5  # a comment", False),
    ],
)
def test_a_fingerprint_changes_with_the_code_that_is_used_and_with_nothing_else(
    tmp_path, monkeypatch, old, new, changes
):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(fingerprints, "_PACKAGES", ("made",))
    (package := tmp_path / "made").mkdir()
    (package / "main.py").write_text(MAIN)
    found = []
    for helpers in (HELPERS, HELPERS.replace(old, new)):
        (package / "helpers.py").write_text(helpers)
        found.append(fingerprints.fingerprint(importlib.import_module("made.main").step))
        fingerprints._parsed.cache_clear()
    for name in ("made", "made.main", "made.helpers"):
        del sys.modules[name]
    assert (found[0] != found[1]) == changes


def test_a_change_to_the_tracker_makes_the_renders_stale():
    from pulsegate_convert.rendering.observed import rendered_scene

    before = fingerprints.fingerprint(rendered_scene)
    fingerprints._parsed("pulsegate.vision.face_tracker")[0]["FaceTracker"][0].body.pop()
    after = fingerprints.fingerprint(rendered_scene)
    fingerprints._parsed.cache_clear()
    assert after != before


def test_a_kept_result_is_not_made_again_and_neither_are_its_examples(tmp_path):
    def result(size):
        return Training(tmp_path, total, examples=Simulation(tmp_path, draw, count=3, seed=0, size=size)).result()

    assert result(1) == result(1)
    assert CALLS == ["draw"] * 3 + ["total"]
    assert result(2) == 2 * result(1)


def test_a_larger_count_goes_on_from_the_examples_that_are_kept(tmp_path):
    few, more = (Simulation(tmp_path, draw, count=count, seed=0, size=1) for count in (100, 105))
    assert few.result() == more.result()[:100]
    assert len(CALLS) == 105
    assert Step(total, examples=few).key != Step(total, examples=more).key


def test_a_part_that_another_process_is_making_is_left_to_it_and_waited_for(tmp_path):
    examples = Simulation(tmp_path / "shared", draw, count=105, seed=0, size=1)
    Simulation(tmp_path, draw, count=100, seed=0, size=1).result()
    (first,) = tmp_path.glob("*/0-100.pickle")
    (folder := tmp_path / "shared" / first.parent.name).mkdir(parents=True)
    CALLS.clear()
    with ThreadPoolExecutor() as pool, (folder / "0-100.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        made = pool.submit(examples.result)
        wait_until((folder / "100-105.pickle").exists)
        assert not made.done()
        first.rename(folder / first.name)
    assert (len(made.result()), len(CALLS)) == (105, 5)


def test_a_damaged_file_is_named(tmp_path):
    (examples := Simulation(tmp_path, draw, count=3, seed=0, size=1)).result()
    next(tmp_path.rglob("*.pickle")).write_text("half a file")
    with pytest.raises(InputError, match=r"0-3\.pickle.*delete it"):
        examples.result()
