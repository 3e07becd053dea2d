"""`pulsegate benchmark`. No test depends on how fast this machine is."""

import io
import itertools
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from pulsegate.benchmark import measurement, system
from pulsegate.benchmark.measurement import max_people, measure_costs
from pulsegate.benchmark.scene import as_camera, drawn_pictures
from pulsegate.benchmark.timed_pipeline import TimedPipeline
from pulsegate.cli import benchmark
from pulsegate.errors import InputError, PulsegateError
from pulsegate.inference.model_set import load_model_set
from pulsegate.settings.schema import CameraSettings, Config, MeasureSettings
from tests.support import manual
from tests.support.commands import assert_clear_error, run

SMALL = CameraSettings(width_px=320, height_px=240, fps=15)


@pytest.mark.slow
def test_the_command_takes_the_settings_and_its_parts_add_up(tmp_path):
    config = tmp_path / "config.toml"
    config.write_text(
        "[camera]\nwidth_px = 481\nheight_px = 240\nfps = 15\n[zones]\na = [0, 0, 0.1, 1]\nb = [0.1, 0, 1, 1]"
    )
    result = run("benchmark", "--config", config, "--json")
    assert result.returncode == 0, result.stderr
    found = json.loads(result.stdout)
    assert [found[key] for key in ("width_px", "height_px", "fps", "people")] == [480, 240, 15, 2]
    assert found["coverage"] > 0.9
    calls = {name: cost["calls_per_s"] for name, cost in found["networks"].items()}
    assert calls.pop("breathing") >= 1
    assert calls == pytest.approx({"filter": 20, "segmenter": 4, "posterior": 2}, rel=0.05)
    stages = found["stages_ms_per_s"]
    assert sum(stages.values()) == pytest.approx(10 * found["cpu_percent"], abs=0.06)
    assert sum(cost["ms_per_s"] for cost in found["networks"].values()) == pytest.approx(stages["networks"], abs=0.01)
    assert 0 < found["private_mb"] < found["resident_mb"]
    assert manual.first_column("performance", "On your board") == found.keys() - {"schema"}


@pytest.mark.slow
def test_the_text_names_the_set_and_only_the_networks_that_ran():
    config = Config(camera=SMALL, measure=MeasureSettings(models="paper", breathing=False))
    text = measure_costs(config, 1, settling_s=3, timed_s=3).as_text()
    assert all(words in text for words in ("paper (sha256", "320 x 240 at 15 fps", "% of one core", "posterior"))
    assert "breathing" not in text


@pytest.mark.slow
def test_a_face_that_is_not_found_is_an_error_and_not_a_low_cost(monkeypatch):
    draw = measurement._drawn_video
    monkeypatch.setattr(measurement, "_drawn_video", lambda size, fps, people: draw(size, fps, people - 1))
    with pytest.raises(InputError, match="only 1 of 2 drawn faces were found at 320 x 240"):
        measure_costs(Config(camera=SMALL), 2, settling_s=1, timed_s=1)


def test_a_drawing_process_that_dies_is_an_error(monkeypatch):
    monkeypatch.setattr(measurement, "_PYTHON", (sys.executable, "-c", "pass"))
    with pytest.raises(PulsegateError, match="ended early"):
        measure_costs(Config(camera=SMALL), 1)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--people", 0], "from 1 to 8"),
        (["--people", 9], "from 1 to 8"),
        (["--people", "two"], "--people"),
        (["--models", "nowhere"], "no such model set"),
        (["--config", "nowhere.toml"], "nowhere.toml"),
    ],
)
def test_a_wrong_argument_is_one_line(arguments, words):
    assert_clear_error(run("benchmark", *arguments), words)


def test_the_measuring_process_loads_no_decoder_and_does_not_draw():
    code = "import sys, pulsegate.benchmark.measurement; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"av", "tensorflow", "pulsegate.sources.drawn.demo"} & set(loaded)


def test_the_installer_s_kernels_are_used_and_never_written(tmp_path, monkeypatch):
    (tmp_path / "kernel.nbi").write_text("compiled")
    monkeypatch.setattr(benchmark, "_INSTALLED_KERNELS", tmp_path)
    monkeypatch.setattr(os, "environ", {})
    with benchmark._installed_kernels():
        copy = Path(os.environ["NUMBA_CACHE_DIR"])
        assert (copy / "kernel.nbi").read_text() == "compiled"
    assert not copy.exists()
    assert tmp_path.exists()


@pytest.mark.parametrize(
    ("copy_ms", "rest_ms", "people", "fit"),
    [(20, 150, 1, 3), (20, 450, 3, 3), (20, 490, 1, 0), (600, 9, 1, 0), (1, 9, 1, 8)],
)
def test_people_fit_in_half_a_core_and_share_the_copy(copy_ms, rest_ms, people, fit):
    assert max_people({"copy": copy_ms, "vision": rest_ms}, people) == fit


@pytest.mark.parametrize("fps", [8, 25, 30, 60])
def test_the_camera_gives_its_own_rate_and_repeats_no_frame(fps):
    pictures = list(as_camera(itertools.repeat(np.full((48, 64, 3), 100, np.uint8), 60), fps))
    assert len(pictures) == pytest.approx(2 * fps, abs=1)
    assert not any(np.array_equal(*pair) for pair in itertools.pairwise(pictures))


def test_a_stream_is_measured_to_its_last_whole_frame():
    pictures = itertools.islice(as_camera(drawn_pictures((320, 240), 1), 10), 21)
    pipeline = TimedPipeline(MeasureSettings(), load_model_set("default"))
    seconds = pipeline.seconds(
        io.BytesIO(b"".join(picture.tobytes() for picture in pictures) + b"rest"), (320, 240), 10
    )
    assert [(reading.t, reading.state) for (reading,) in seconds] == [(1, "warming_up"), (2, "warming_up")]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (
            "model name\t: ARMv8\nRevision\t: 902120\nModel\t\t: Raspberry Pi Zero 2 W Rev 1.0\n",
            "Raspberry Pi Zero 2 W",
        ),
        ("model\t\t: 17\nmodel name\t: Some x86\n", "Some x86"),
    ],
)
def test_a_pi_is_named_by_its_model_and_a_pc_by_its_processor(tmp_path, monkeypatch, text, name):
    (tmp_path / "cpuinfo").write_text(text)
    monkeypatch.setattr(system, "_CPU_INFO", tmp_path / "cpuinfo")
    assert system.board_name().startswith(name)
