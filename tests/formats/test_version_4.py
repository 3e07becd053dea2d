"""The formats that have a version 4. The files beside this test are never edited."""

from pathlib import Path

import pytest

from pulsegate.inference.model_set import load_model_set
from tests.support.scenes import Scene

MODELS = Path(__file__).parent / "version_4" / "models"


def test_a_model_set_keeps_its_own_scene_model_and_finds_a_clean_pulse():
    models = load_model_set(str(MODELS))
    assert set(models.optional) == {"judge", "scene"}
    last = Scene(duration_s=13, fps=15).readings(models=MODELS, min_confidence=0.5)[-1]
    assert last.bpm == pytest.approx(72, abs=3)
