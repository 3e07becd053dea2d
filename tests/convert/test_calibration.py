import shutil

import numpy as np
import pytest

from pulsegate.inference.manifest import Manifest
from pulsegate.inference.model_set import find_model_set
from pulsegate_convert.calibration.trials import Trials
from tests.support.commands import assert_clear_error, run
from tests.support.traces import color_trace, write_trace


def recordings(folder, noises):
    folder.mkdir()
    for person, noise in enumerate(noises):
        bpm = 60 + 4 * person
        write_trace(folder / f"{person}.csv", color_trace(bpm, duration_s=60, fps=25, noise=noise, seed=person))
        truth = bpm + 30 * (noise > 0.008 and person % 2)  # so that some estimates are wrong, however good the model
        (folder / f"{person}.truth.csv").write_text("t,bpm\n" + "".join(f"{t},{truth}\n" for t in range(10, 60)))
    return folder


def test_the_lowest_threshold_keeps_the_wrong_share():
    wrong = np.array([True, True, False, True, False, False])
    trials = Trials(np.array([0, 0.2, 0.4, 0.6, 0.8, 0.9]), 20.0 * wrong, wrong)
    assert [trials.lowest_threshold(share) for share in (0, 0.25, 0.5)] == [0.8, 0.4, 0.2]
    assert trials.at(0.4) == pytest.approx((4 / 6, 5, 0.25))


def test_calibrating_changes_only_the_confidence_and_the_threshold_and_checking_changes_nothing(tmp_path):
    models = shutil.copytree(find_model_set("default"), tmp_path / "set")
    data, before = recordings(tmp_path / "made", np.geomspace(0.003, 0.02, 24)), Manifest.read(models)
    assert run("calibrate", models, data, "--check", "--people", "made/1", program="pulsegate-convert").returncode == 0
    assert Manifest.read(models) == before
    result = run("calibrate", models, data, "--plot", tmp_path / "plot.png", program="pulsegate-convert")
    assert result.returncode == 0, result.stderr
    after = Manifest.read(models)
    assert (after.filter, after.segmenter) == (before.filter, before.segmenter)
    assert after.confidence_map != before.confidence_map
    assert len(after.provenance["calibration"]["people"]) == 24
    assert (tmp_path / "plot.png").stat().st_size > 10_000


def test_recordings_without_a_single_error_cannot_calibrate(tmp_path):
    models = shutil.copytree(find_model_set("default"), tmp_path / "set")
    result = run("calibrate", models, recordings(tmp_path / "clean", [0.0004]), program="pulsegate-convert")
    assert_clear_error(result, "too little")
