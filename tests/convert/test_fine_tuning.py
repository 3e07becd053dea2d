import json
import shlex

import pytest

from pulsegate.inference.manifest import Manifest
from tests.convert.recordings import convert, write_recording
from tests.docs.test_commands import commands

TINY = "--examples 8 --filter-steps 1 --segmenter-steps 1 --judge-cases 0"


@pytest.mark.slow
def test_the_manual_s_walk_gives_a_calibrated_set_that_measures_other_people(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, bpm in {"ann-rest": 64, "ned-rest": 75, "ola-rest": 82, "sam-rest": 58, "tom-rest": 91}.items():
        write_recording(tmp_path / "lab", name, bpm=bpm, duration_s=50)
    for line in commands("fine-tuning"):
        assert convert(*shlex.split(f"{line} {TINY}" if " train " in line else line)[1:]) == 0, line
    provenance = Manifest.read(tmp_path / "my-set").provenance
    assert "camera recordings from lab" in provenance["training_data"]
    assert len(provenance["calibration"]["people"]) == 3
    scores = json.loads((tmp_path / "scores.json").read_text())["recordings"]
    assert [(row["models"], row["recording"]) for row in scores] == [
        ("default", "lab/tom-rest"),
        ("my-set", "lab/tom-rest"),
    ]
    assert scores[1]["mae_bpm"] < 2
