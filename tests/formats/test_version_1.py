"""What a release stored opens whole in every later one. The files beside this test are never edited."""

import json
import shutil
import tomllib
from dataclasses import asdict
from pathlib import Path

import pytest

from pulsegate import Monitor
from pulsegate.outputs.spool import Spool
from pulsegate.settings.loader import load_config
from tests.support.commands import readings
from tests.support.traces import color_trace, push_trace

STORED = Path(__file__).parent / "version_1"


def test_a_config_keeps_every_value():
    config = load_config(STORED / "config.toml", {}, {})
    for section, values in tomllib.loads((STORED / "config.toml").read_text()).items():
        if section != "format_version":
            assert asdict(getattr(config, section)).items() >= values.items()


def test_a_trace_gives_its_pulse_and_its_absence():
    replayed = readings(STORED / "trace.csv")
    assert replayed[9]["bpm"] == pytest.approx(72, abs=2)
    assert replayed[-1]["state"] == "no_face"


def test_a_spool_gives_its_summaries_in_order(tmp_path):
    summaries = []
    with Spool(Path(shutil.copy(STORED / "spool.sqlite", tmp_path))) as spool:
        while message := spool.oldest():
            summaries.append(json.loads(message.payload))
            assert message.topic == "summary"
            spool.confirm()
    assert [(summary["seq"], summary["duration_s"]) for summary in summaries] == [(0, 60), (1, 60), (2, 10)]


def test_a_model_set_finds_a_clean_pulse():
    last = push_trace(Monitor(models=STORED / "models", min_confidence=0.5), color_trace(duration_s=15))[-1]
    assert last.bpm == pytest.approx(72, abs=3)
