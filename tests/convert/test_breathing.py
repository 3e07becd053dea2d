import json

import numpy as np
import pytest

from pulsegate.errors import InputError
from pulsegate.inference.manifest import Manifest
from pulsegate.inference.model_set import SHIPPED, load_model_set
from pulsegate_convert.datasets.respiration import RATE_HZ, read_respiration, respiration_files
from pulsegate_convert.training.breathing_examples import breathing_example, estimated_rates, stacked
from tests.convert.recordings import convert
from tests.support.commands import run

T_S = np.arange(0, 200, 0.04)
MARKS_S = np.arange(0, 200, 4.0)  # at the start of each breath


def write_record(folder, name="01", **changes):
    folder.mkdir(exist_ok=True)
    np.savez(folder / name, **{"resp": -np.cos(np.pi * T_S / 2), "fs": 25, "breaths_s": MARKS_S} | changes)
    return folder


def test_a_record_s_breaths_are_counted_from_their_peaks_wherever_they_were_marked(tmp_path):
    (record,) = read_respiration(respiration_files(write_record(tmp_path)))
    np.testing.assert_allclose(record.wave[200:-200], np.cos(2 * np.pi * record.cycles[200:-200]), atol=0.1)
    assert np.diff(record.cycles).mean() * RATE_HZ * 60 == pytest.approx(15, abs=0.1)


@pytest.mark.parametrize(
    "fault",
    [
        {"resp": np.random.default_rng(0).normal(size=len(T_S))},
        {"resp": np.full(len(T_S), np.nan)},
        {"other_breaths_s": np.arange(0, 200, 3.0)},
        {"breaths_s": []},
        {"fs": 0},
    ],
)
def test_a_record_that_disagrees_with_its_marks_is_not_used(tmp_path, fault):
    with pytest.raises(InputError, match="clear breaths"):
        read_respiration(respiration_files(write_record(tmp_path, **fault)))


def test_the_true_phase_of_a_simulated_scene_gives_its_true_rate(tmp_path):
    records = read_respiration(respiration_files(write_record(tmp_path)))
    examples = stacked([breathing_example(np.random.default_rng(seed), records) for seed in range(40)])
    unbroken = ~examples.held_s.any(axis=1)
    rates = estimated_rates(np.pad(examples.phasors, ((0, 0), (0, 0), (0, 1))))
    assert unbroken.sum() > 10
    assert np.abs(rates - examples.rate)[unbroken, 20:].mean() < 0.5


@pytest.mark.slow
@pytest.mark.usefixtures("small_training", "quick_quantize")
def test_one_part_is_trained_and_quantized_and_the_other_networks_are_kept(tmp_path):
    out, sizes = tmp_path / "set", ("--breathing-scenes", 8, "--breathing-steps", 2)
    only = ("--only", "breathing", "--respiration", write_record(tmp_path / "belts"))
    assert convert("train", "--out", out, "--start-from", "default", *only, *sizes) == 0
    assert convert("quantize", out, "--only", "breathing") == 0
    old, new = Manifest.read(SHIPPED / "default"), load_model_set(out).manifest
    assert new.breathing.float_sha256 != old.breathing.float_sha256
    assert new.entries | {"breathing": None} == old.entries | {"breathing": None}
    assert (new.threshold, new.provenance) == (old.threshold, old.provenance)


@pytest.mark.parametrize(
    ("command", "advice"),
    [
        (("train", "--out", "new", "--only", "breathing"), "--start-from"),
        (("train", "--out", "new", "--only", "breathing", "--start-from", "default"), "--respiration"),
        (("train", "--out", "new", "--respiration", "."), "no .npz record"),
        (("quantize", SHIPPED / "paper", "--only", "breathing"), "has no breathing network"),
        (("quantize", SHIPPED / "paper", "--only", "filter"), "choose from"),
        (("evaluate", ".", "--breathing"), "NAME.breaths.csv"),
        (("evaluate", ".", "--breathing", "--models", "paper"), "has no breathing network"),
    ],
)
def test_bad_usage_says_what_to_give(tmp_path, monkeypatch, capsys, command, advice):
    monkeypatch.chdir(tmp_path)
    assert convert(*command) == 2
    assert advice in capsys.readouterr().err
    assert not any(tmp_path.iterdir())


@pytest.mark.slow
def test_a_recorded_trace_is_evaluated_and_analyzed(tmp_path):
    (folder := tmp_path / "people").mkdir()
    assert run("record", "demo", "--duration", 26, "-o", folder / "01.csv").returncode == 0
    (folder / "01.breaths.csv").write_text("t,breaths_per_min\n5,15\n22,15\n23,15\n24,25\n99,15\n")
    assert convert("evaluate", folder, "--breathing", "--json", tmp_path / "scores.json") == 0
    (scores,) = json.loads((tmp_path / "scores.json").read_text())["breathing"]
    assert (scores["scored_s"], scores["coverage"], scores["wrong_share"]) == (4, 0.75, pytest.approx(1 / 3))
    assert run("analyze", folder, "-o", tmp_path / "results").returncode == 0
    (summary,) = json.loads((tmp_path / "results/analysis.json").read_text())["recordings"]
    assert summary["breaths_per_min_median"] == pytest.approx(15, abs=1)
    assert "Breathing rate over time" in (tmp_path / "results/report.html").read_text()
