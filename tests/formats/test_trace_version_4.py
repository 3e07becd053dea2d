"""The trace of version 4. The files beside this test are never edited."""

from datetime import timedelta
from pathlib import Path

import pytest

import pulsegate
from pulsegate.sources.traces.trace_file import TraceFile

STORED = Path(__file__).parent / "version_4" / "trace.csv"


def test_a_trace_has_its_pulse_and_a_strap_s_log_in_local_time_lines_up_with_it(tmp_path):
    list(trace := TraceFile(STORED))
    assert trace.started.utcoffset() == timedelta(hours=1)
    rows = (f"{trace.started + timedelta(seconds=t):%Y-%m-%d %H:%M:%S.%f},{70 + t}" for t in range(-20, 30))
    (tmp_path / "strap.csv").write_text("\n".join(["time,hr", *rows]))
    readings = pulsegate.analyze(STORED, tmp_path / "strap.csv").to_dict()["recordings"][0]["readings"]
    assert [reading["reference_bpm"] for reading in readings] == list(range(71, 83))
    assert readings[-1]["bpm"] == pytest.approx(72, abs=3)
