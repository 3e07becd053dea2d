"""The formats that have a version 2. The files beside this test are never edited."""

import shutil
from pathlib import Path

import pytest

from pulsegate import Monitor
from pulsegate.inference.model_set import load_model_set
from pulsegate.outputs.spool import Spool
from pulsegate.sources.traces.trace_file import TraceFile
from tests.support.commands import readings
from tests.support.traces import color_trace, push_trace

STORED = Path(__file__).parent / "version_2"


def test_a_trace_gives_its_pulse_and_its_absence():
    replayed = readings(STORED / "trace.csv")
    assert replayed[9]["bpm"] == pytest.approx(72, abs=2)
    assert replayed[-1]["state"] == "no_face"


def test_a_trace_keeps_the_patches_disagreement():
    row = list(TraceFile(STORED / "trace.csv"))[1]
    assert (row.faces[0].details.ripple, row.background.ripple) == pytest.approx((-4.722e-5, 2.376e-4), rel=1e-3)


def test_a_model_set_keeps_its_confidence_model_and_finds_a_clean_pulse():
    assert set(load_model_set(str(STORED / "models")).optional) == {"judge"}
    last = push_trace(Monitor(models=STORED / "models", min_confidence=0.5), color_trace(duration_s=15))[-1]
    assert last.bpm == pytest.approx(72, abs=3)


def test_a_spool_gives_each_document_its_topic_and_keeps_the_zones(tmp_path):
    topics = []
    with Spool(Path(shutil.copy(STORED / "spool.sqlite", tmp_path))) as spool:
        while message := spool.oldest():
            topics.append(message.topic)
            spool.confirm()
        assert spool.former_zones(["chair"]) == ["guest"]
    assert topics == [f"zones/{zone}/{name}" for name in ("visit", "summary") for zone in ("chair", "guest")]
