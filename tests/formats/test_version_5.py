"""The formats that have a version 5. The files beside this test are never edited."""

from pathlib import Path

import pytest

from pulsegate import Monitor
from pulsegate.inference.model_set import load_model_set
from tests.support.traces import color_trace, push_trace

MODELS = Path(__file__).parent / "version_5" / "models"


def test_a_model_set_keeps_its_own_posterior_and_finds_a_clean_pulse():
    assert set(load_model_set(MODELS).optional) == {"posterior"}
    assert push_trace(Monitor(models=MODELS), color_trace(duration_s=15))[-1].bpm == pytest.approx(72, abs=3)
