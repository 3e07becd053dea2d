"""The formats that have a version 3. The files beside this test are never edited."""

from pathlib import Path

import pytest

from pulsegate import Monitor
from pulsegate.inference.model_set import load_model_set
from pulsegate.sources.traces.trace_file import TraceFile
from tests.support.commands import readings
from tests.support.traces import color_trace, push_trace

STORED = Path(__file__).parent / "version_3"


def test_a_trace_gives_its_zones_from_the_first_second():
    replayed = readings(STORED / "trace.csv")
    assert [(each["zone"], each["visit"]) for each in replayed[:2]] == [("chair", 1), ("guest", None)]
    assert (replayed[-2]["bpm"], replayed[-1]["visit"]) == (pytest.approx(72, abs=3), 2)


def test_a_trace_keeps_the_scene_of_each_face():
    faces = list(TraceFile(STORED / "trace.csv"))[-1].faces
    assert [round(face.details.pose[0], 1) for face in faces] == [0.5, 0.8]
    assert all(len(face.details.regions) == 12 and face.details.hair for face in faces)


def test_a_model_set_keeps_its_breathing_model_and_finds_a_clean_pulse():
    models = load_model_set(str(STORED / "models"))
    assert set(models.optional) == {"judge", "breathing"}
    last = push_trace(Monitor(models=STORED / "models", min_confidence=0.5), color_trace(duration_s=15))[-1]
    assert last.bpm == pytest.approx(72, abs=3)
