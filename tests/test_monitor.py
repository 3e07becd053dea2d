import json
import subprocess
import sys
import tomllib

import cv2
import numpy as np
import pytest

import pulsegate
from pulsegate import Monitor, PulsegateError
from tests.support.commands import readings as run_readings
from tests.support.scenes import Person, Scene, assert_right_rate
from tests.support.shared import ROOT
from tests.support.traces import color_trace, push_trace, write_trace


def test_the_public_surface_is_four_names_and_the_version():
    assert sorted(pulsegate.__all__) == ["Monitor", "PulsegateError", "Reading", "analyze"]
    assert pulsegate.__version__ == tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]


def test_help_loads_no_heavy_library():
    script = (
        "import sys, pulsegate.cli.main; pulsegate.__version__; print({'numpy', 'cv2', 'numba'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_each_second_gives_one_reading_in_the_contract_s_form():
    readings = push_trace(Monitor(device_id="desk"), color_trace(71.3, duration_s=15.1) + np.array([1e9, 0, 0, 0]))
    assert [reading.t for reading in readings] == list(range(1, 16))
    assert json.loads(readings[0].to_json()) == {
        "schema": 1,
        "device": "desk",
        "time": None,
        "t": 1.0,
        "state": "warming_up",
        "reason": None,
        "bpm": None,
        "confidence": None,
        "zone": None,
        "visit": 1,
        "progress": 0,
        "breaths_per_min": None,
        "breathing_confidence": None,
    }
    assert (readings[-1].state, readings[-1].bpm) == ("ok", pytest.approx(71.3, abs=0.5))
    assert all((reading.bpm is not None) == (reading.state == "ok") for reading in readings)


@pytest.mark.parametrize("scale", [1e-6, -1.0, 4000.0])
def test_a_pulse_trace_may_have_any_scale_and_sign(scale):
    assert_right_rate(push_trace(Monitor(), color_trace(88)[:, ::2] * (1, scale)), 88)


@pytest.mark.parametrize("scale", [1 / 255, 245 / 170])
def test_brightness_alone_never_closes_the_gate(scale):
    assert_right_rate(push_trace(Monitor(), color_trace(88) * (1, scale, scale, scale)), 88)


def test_cutting_a_file_at_any_second_leaves_earlier_readings_unchanged(tmp_path):
    rows = color_trace(duration_s=16, noise=0.003, fps=29.97)
    whole = push_trace(Monitor(), rows)
    assert any(reading.bpm for reading in whole[:11])
    for second in range(2, 16):
        assert push_trace(Monitor(), rows[rows[:, 0] < second + 0.04]) == whole[:second]
    cut = run_readings(write_trace(tmp_path / "cut.csv", rows[rows[:, 0] < 11]))
    assert cut == run_readings(write_trace(tmp_path / "whole.csv", rows))[:11]


@pytest.mark.parametrize(("gap_s", "state"), [(0.4, "ok"), (0.6, "warming_up")])
def test_a_short_gap_is_bridged_and_a_longer_one_restarts_the_signal(gap_s, state):
    rows = color_trace(duration_s=17.1)
    assert push_trace(Monitor(), rows[(rows[:, 0] < 15.2) | (rows[:, 0] > 15.2 + gap_s)])[-1].state == state


@pytest.mark.parametrize("restart_s", [0, -1000, 18.5])
def test_a_clock_that_is_set_back_starts_again_and_never_blends_two_people(restart_s):
    monitor = Monitor()
    first = push_trace(monitor, color_trace(60, duration_s=20))
    second = push_trace(monitor, color_trace(95, duration_s=20) + np.array([restart_s, 0, 0, 0]))
    assert second[0].state == "warming_up"
    assert second[-1].bpm
    assert all(reading.bpm == pytest.approx(95, abs=2) for reading in second if reading.bpm)
    assert [reading.t for reading in first + second] == list(range(1, len(first + second) + 1))


def test_a_stray_or_slightly_late_time_is_skipped():
    rows = color_trace(duration_s=12)
    disordered = np.vstack([rows[:300], rows[:1], rows[285:]])
    readings = push_trace(Monitor(), disordered)
    assert readings == push_trace(Monitor(), rows)
    assert readings[-1].bpm == pytest.approx(72, abs=2)


def test_after_a_reset_it_is_as_new():
    monitor, rows = Monitor(), color_trace(95, duration_s=10)
    push_trace(monitor, color_trace(60, duration_s=12))
    monitor.reset()
    readings = push_trace(monitor, rows)
    assert readings == push_trace(Monitor(), rows)
    assert readings[-1].bpm == pytest.approx(95, abs=2)


def test_frames_are_turned_upright_and_infrared_ones_lose_their_colour():
    turning, plain, turned, upright = Monitor(rotation=90, infrared=True), Monitor(), [], []
    for t_s, image in Scene(duration_s=8).frames():
        turned += turning.push_frame(np.rot90(image), t_s=t_s)
        upright += plain.push_frame(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), t_s=t_s)
    assert turned == upright
    assert turned[-1].state != "no_face"


def test_infrared_colours_are_measured_by_their_brightness():
    rows = color_trace(88)[:, [0, 2, 2, 2]] * (1, 1.3, 1, 1.2)  # a tint, and the same pulse in each channel
    assert_right_rate(push_trace(Monitor(infrared=True), rows), 88)


def test_the_first_rate_waits_for_enough_beats():
    assert [reading.state for reading in push_trace(Monitor(), color_trace())[5:7]] == ["warming_up", "ok"]


def test_any_memory_layout_of_a_frame_gives_the_same_readings():
    scene, monitor = Scene(duration_s=10), Monitor()
    readings = []
    for t_s, image in scene.frames():
        view = np.ascontiguousarray(image[..., ::-1])[..., ::-1]
        view.flags.writeable = False
        readings += monitor.push_frame(view, t_s=t_s)
    assert readings == scene.readings()
    assert_right_rate(readings, scene.people[0].bpm, from_s=9)


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: Monitor().push_frame(None, t_s=0),
        lambda: Monitor().push_frame(np.zeros((9, 9, 3)), t_s=0),
        lambda: Monitor().push_frame(np.zeros((9, 9, 4), np.uint8), t_s=0),
        lambda: Monitor().push_pulse("much", t_s=0),
        lambda: Monitor().push_color(r=1, g=1, b=1, t_s=float("nan")),
        lambda: Monitor(rotation=45),
        lambda: Monitor(min_confidence=90),
        lambda: Monitor(yunet_model="nonesuch.onnx"),
        lambda: Monitor(yunet_model=__file__),
    ],
)
def test_misuse_raises_the_package_s_error(misuse):
    with pytest.raises(PulsegateError):
        misuse()


@pytest.mark.parametrize(
    ("arguments", "names"),
    [({"people": 2}, ["1", "2"]), ({"zones": {"a": (0, 0, 0.5, 1), "b": np.array([0.5, 0, 1, 1])}}, ["a", "b"])],
)
def test_each_zone_has_its_reading_and_needs_frames(arguments, names):
    scene = Scene((Person(x=0.25), Person(x=0.75, size=0.8)), size=(480, 240), duration_s=1.2, fps=10)
    assert [(each.zone, each.visit) for each in scene.readings(**arguments)] == list(zip(names, (1, 2), strict=True))
    with pytest.raises(PulsegateError, match="need pictures"):
        Monitor(**arguments).push_pulse(1, t_s=0)


@pytest.mark.parametrize(
    "arguments",
    [{"people": 0}, {"people": 2.5}, {"zones": [(0, 0, 1, 1)]}, {"zones": {"a": 1}}, {"zones": {1: (0, 0, 1, 1)}}],
)
def test_a_bad_zone_raises_the_package_s_error(arguments):
    with pytest.raises(PulsegateError):
        Monitor(**arguments)
