import json
import shlex

import pytest

from pulsegate.inference.manifest import Manifest
from tests.convert.recordings import convert, write_recording
from tests.docs.test_commands import commands
from tests.support.traces import color_trace, write_trace

TINY = "--examples 8 --filter-steps 1 --segmenter-steps 1 --judge-cases 0"


@pytest.mark.long
@pytest.mark.usefixtures("small_training", "quick_quantize")
def test_the_manual_s_steps_give_a_calibrated_set_that_measures_other_people(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("pulsegate_convert.calibration.noise._TRACES", 2)
    for name, bpm in {"ann": 64, "ned": 75, "ola": 82, "sam": 58, "tom": 91}.items():
        write_recording(tmp_path / "lab", f"{name}-rest", bpm=bpm, duration_s=35)
    for name in ("ned", "ola", "sam"):  # calibration needs wrong estimates too, however good the networks are
        dim = write_recording(tmp_path / "lab", f"{name}-dim", bpm=110, duration_s=35)
        write_trace(dim, color_trace(70, duration_s=35, noise=0.003))
    for line in commands("fine-tuning"):
        assert convert(*shlex.split(f"{line} {TINY}" if " train " in line else line)[1:]) == 0, line
    provenance = Manifest.read(tmp_path / "my-set").provenance
    assert "camera recordings from lab" in provenance["training_data"]
    assert len(provenance["calibration"]["people"]) == 3
    scores = json.loads((tmp_path / "scores.json").read_text())
    assert {row["recording"] for row in scores["recordings"]} == {"lab/tom-rest"}
    assert [row["models"] for row in scores["readings"]] == ["default", "my-set"]
    assert scores["waveforms"][-1]["mae_bpm"] < 2
