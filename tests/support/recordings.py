"""Plays recordings through the pipeline, and compares the readings with the clean recording's."""

import threading
from functools import cache

import pytest

from pulsegate.assembly import build_pipeline
from pulsegate.inference.model_set import load_model_set
from pulsegate.service import daemon
from pulsegate.settings.schema import MeasureSettings


@cache
def _models():
    return load_model_set("default")


def fresh_pipeline(settings=None, **parts):
    return build_pipeline(settings or MeasureSettings(), device="test", **{"models": _models()} | parts)


def measure(source, settings=None, **parts):
    """`parts` are arguments of `build_pipeline`."""
    return [report.reading for report in daemon.reports(fresh_pipeline(settings, **parts), source, threading.Event())]


def assert_nothing_lost(readings, clean):
    assert any(reading.state == "ok" for reading in clean)
    assert [(reading.t, reading.state) for reading in readings] == [(reading.t, reading.state) for reading in clean]
    assert [reading.bpm for reading in readings] == pytest.approx([reading.bpm for reading in clean], abs=0.1001)


def assert_right_rate(readings, bpm, *, duration_s):
    assert len(readings) in (duration_s - 1, duration_s)  # the last frame may be among the lost
    assert all(abs(reading.bpm - bpm) <= 5 for reading in readings if reading.bpm), readings
    late = [reading for reading in readings if reading.t >= 12]
    assert sum(reading.state == "ok" for reading in late) >= 0.9 * len(late) > 0, readings
