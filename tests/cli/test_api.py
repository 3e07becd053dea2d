import json

import numpy as np
import pytest

import pulsegate
from tests.support.commands import run
from tests.support.traces import color_trace, write_trace


@pytest.fixture
def trace(tmp_path):
    (tmp_path / "watch.csv").write_text("t,bpm\n" + "".join(f"{t},{70 + t / 20}\n" for t in range(30)))
    return write_trace(tmp_path / "desk.csv", color_trace(72, duration_s=20))


@pytest.mark.slow
def test_the_document_equals_the_command_s(trace):
    watch, out = trace.with_name("watch.csv"), trace.with_name("out")
    assert run("analyze", trace, "--reference", watch, "--reference-offset", -2, "-o", out).returncode == 0
    found = pulsegate.analyze(trace, watch, reference_offset=-2).to_dict()
    assert found == json.loads((out / "analysis.json").read_text())
    assert "moved by -2 s" in found["recordings"][0]["reference"]["read_as"][0]


def test_readings_waveform_and_beats_show_the_pulse(trace):
    result = pulsegate.analyze(str(trace))
    assert result.readings[-1].bpm == pytest.approx(72, abs=1)
    assert np.median(np.diff(result.beats_s)) == pytest.approx(60 / 72, abs=0.02)
    waveform = result.waveform
    frequencies_hz = np.fft.rfftfreq(4096, waveform.t_s[1] - waveform.t_s[0])
    assert frequencies_hz[abs(np.fft.rfft(waveform["pulse"], 4096)).argmax()] == pytest.approx(1.2, abs=0.03)
    assert 0.5 < np.median(waveform.reliability) <= 1


def test_a_recording_too_short_for_a_signal_has_empty_arrays(tmp_path):
    result = pulsegate.analyze(write_trace(tmp_path / "a.csv", color_trace(duration_s=1.2)))
    assert (len(result.readings), len(result.waveform.t_s), len(result.beats_s)) == (1, 0, 0)


@pytest.mark.parametrize(
    ("name", "arguments", "words"),
    [
        ("absent.mp4", {}, "No such file"),
        (".", {}, "holds 2 recordings"),
        ("desk.csv", {"reference": "absent.csv"}, "absent.csv"),
        ("desk.csv", {"sample_rate": -1}, "sample-rate"),
        ("desk.csv", {"colum": "g"}, "colum"),
        ("desk.csv", {"rotation": 45}, "rotation"),
    ],
)
def test_bad_input_raises_the_package_s_error(trace, name, arguments, words):
    with pytest.raises(pulsegate.PulsegateError, match=words):
        pulsegate.analyze(trace.parent / name, **arguments)
