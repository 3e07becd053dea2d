import json
import subprocess
import sys

import numpy as np
import pytest

import pulsegate
from pulsegate import Monitor, PulsegateError
from tests.support.commands import readings as run_readings
from tests.support.scenes import Scene, assert_no_rate, assert_right_rate, is_wrong
from tests.support.traces import PULSE_RGB, SKIN_RGB, beat, color_trace, noise_trace, push_trace, write_trace


def test_the_public_surface_is_three_names():
    assert sorted(pulsegate.__all__) == ["Monitor", "PulsegateError", "Reading"]


def test_help_loads_no_heavy_library():
    script = "import sys, pulsegate.cli.main; print({'numpy', 'cv2', 'numba'} & sys.modules.keys())"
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
    for second in range(2, 16):
        assert push_trace(Monitor(), rows[rows[:, 0] < second + 0.04]) == whole[:second]
    cut = run_readings(write_trace(tmp_path / "cut.csv", rows[rows[:, 0] < 11]))
    assert cut == run_readings(write_trace(tmp_path / "whole.csv", rows))[:11]


@pytest.mark.parametrize(("gap_s", "state"), [(0.4, "ok"), (0.6, "warming_up")])
def test_a_short_gap_is_bridged_and_a_longer_one_restarts_the_signal(gap_s, state):
    rows = color_trace(duration_s=17.1)
    assert push_trace(Monitor(), rows[(rows[:, 0] < 15.2) | (rows[:, 0] > 15.2 + gap_s)])[-1].state == state


def test_the_first_rate_waits_for_enough_beats():
    assert [reading.state for reading in push_trace(Monitor(), color_trace())[5:7]] == ["warming_up", "ok"]


@pytest.mark.parametrize(("columns", "walk"), [(3, 0), (3, 0.3), (1, 0)])
def test_noise_gives_no_rate(columns, walk):
    noise = np.random.default_rng(columns).normal(0, 0.1, (9000, columns))
    assert_no_rate(push_trace(Monitor(), np.column_stack([np.arange(9000) / 30, 120 + noise + walk * noise.cumsum(0)])))


@pytest.mark.parametrize("kind", ["drifting", "band-passed"])
def test_one_channel_of_noise_that_mimics_a_pulse_seldom_passes_and_a_high_setting_stops_it(kind):
    traces = [noise_trace(kind, seed=seed) for seed in range(10)]
    readings = [reading for rows in traces for reading in push_trace(Monitor(), rows)]
    assert np.mean([reading.state == "ok" for reading in readings]) < 0.15
    assert max(reading.confidence or 0 for reading in readings) < 0.999


def test_a_grey_rhythm_in_a_colour_trace_is_no_pulse():
    rows = color_trace(strength=0)
    rows[:, 1:] *= 1 + 0.01 * np.sin(2 * np.pi * 1.3 * rows[:, :1])
    assert_no_rate(push_trace(Monitor(), rows))


@pytest.mark.parametrize("seed", range(4))
def test_an_irregular_rhythm_gets_its_mean_rate_or_no_number(seed):
    rng = np.random.default_rng(seed)
    beats_s = np.cumsum(0.65 * np.exp(rng.normal(0, 0.2, 120)))
    t_s = np.arange(beats_s[0], beats_s[0] + 60, 1 / 30)
    count = np.interp(t_s, beats_s, np.arange(120))
    rgb = SKIN_RGB * (1 - np.outer(beat(2 * np.pi * count), PULSE_RGB) + rng.normal(0, 0.0005, (len(t_s), 3)))
    readings = push_trace(Monitor(), np.column_stack([t_s, rgb]))[11:]
    published = [(r.bpm, 6 * (count[int(r.t) * 30] - count[int(r.t - 10) * 30])) for r in readings if r.bpm]
    assert published
    assert not [pair for pair in published if is_wrong(*pair)]


def test_a_higher_min_confidence_publishes_less():
    rows = color_trace(duration_s=90, noise=0.009)
    lax, strict = (push_trace(Monitor(min_confidence=least), rows) for least in (0.6, 0.995))
    assert sum(r.state == "ok" for r in strict) < sum(r.state == "ok" for r in lax)
    assert all(reading.confidence >= 0.995 for reading in strict if reading.state == "ok")


def test_any_memory_layout_of_a_frame_gives_the_same_readings():
    scene, monitor = Scene(duration_s=7), Monitor()
    readings = []
    for t_s, image in scene.frames():
        view = np.ascontiguousarray(image[..., ::-1])[..., ::-1]
        view.flags.writeable = False
        readings += monitor.push_frame(view, t_s=t_s)
    assert readings == scene.readings()


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: Monitor().push_frame(None, t_s=0),
        lambda: Monitor().push_frame(np.zeros((9, 9, 3)), t_s=0),
        lambda: Monitor().push_frame(np.zeros((9, 9, 4), np.uint8), t_s=0),
        lambda: Monitor().push_pulse("much", t_s=0),
        lambda: Monitor().push_color(r=1, g=1, b=1, t_s=float("nan")),
        lambda: Monitor(min_confidence=90),
        lambda: Monitor(yunet_model="nonesuch.onnx"),
        lambda: Monitor(yunet_model=__file__),
    ],
)
def test_misuse_raises_the_package_s_error(misuse):
    with pytest.raises(PulsegateError):
        misuse()
