import json

import numpy as np
import pytest

import pulsegate
from pulsegate_convert.datasets.folders import read_recordings
from tests.convert.recordings import convert, table_rows, write_columns, write_recording
from tests.support.scenes import Scene
from tests.support.traces import beat


@pytest.mark.slow
def test_a_video_is_scored_as_analyze_scores_it_and_its_waveform_serves_training(tmp_path):
    (folder := tmp_path / "lab").mkdir()
    video = Scene(duration_s=16).save(folder / "ann.1.avi")
    t_s = np.arange(0, 17, 0.01)
    write_columns(folder / "ann.1.ppg.csv", **{"Time (ms)": 1000 * t_s, "Pleth": beat(2 * np.pi * 1.25 * t_s)})
    assert convert("evaluate", folder, "--models", "default", "--json", tmp_path / "scores.json") == 0
    (scores,) = json.loads((tmp_path / "scores.json").read_text())["recordings"]
    expected = pulsegate.analyze(video).to_dict()["reference"]
    assert (scores["recording"], scores["scored_s"]) == ("lab/ann.1", expected["scored_s"])
    assert scores["mae_bpm"] == pytest.approx(expected["mae_bpm"], abs=0.1)
    assert read_recordings([folder])[0].ppg[-1, 0] == pytest.approx(t_s[-1])


def test_the_errors_follow_their_definitions_in_the_table_and_in_json(tmp_path, capsys):
    measured, true = np.array([60, 80, 100]), np.array([63, 76, 112])
    for bpm, true_bpm in zip(measured.tolist(), true, strict=True):
        write_recording(tmp_path / "lab", str(bpm), bpm=bpm, duration_s=20)
        write_columns(tmp_path / f"lab/{bpm}.truth.csv", t=np.arange(12, 20), bpm=np.full(8, true_bpm))
    assert convert("evaluate", tmp_path / "lab", "--models", "default", "--json", tmp_path / "scores.json") == 0
    document = json.loads((tmp_path / "scores.json").read_text())
    expected = {
        "rmse_bpm": np.sqrt(np.mean((measured - true) ** 2)),
        "mape_percent": 100 * np.mean(abs(measured - true) / true),
        "pearson_r": np.corrcoef(measured, true)[0, 1],
    }
    (found,) = document["readings"]
    for row in (found, document["waveforms"][-1]):
        assert {key: row[key] for key in expected} == pytest.approx(expected, rel=0.04)
    assert table_rows(capsys.readouterr().out)[2][-3:] == [f"{found[key]:.2f}" for key in expected]
    assert [row["pearson_r"] for row in document["recordings"]] == [None] * 3  # each true rate is constant


def test_a_place_that_cannot_take_the_json_is_refused_before_the_work(tmp_path, capsys):
    assert convert("evaluate", tmp_path, "--json", tmp_path / "absent/scores.json") == 2
    assert "cannot write there" in capsys.readouterr().err
