import numpy as np
import pytest

from pulsegate.assembly import build_pipeline
from pulsegate.core.observation import FaceDetails, FaceObservation, Observation
from pulsegate.inference.model_set import load_model_set
from pulsegate.settings.schema import MeasureSettings
from pulsegate.vitals.breathing import phase_rates
from tests.unmet import assert_coverage

pytestmark = pytest.mark.slow
T_S = np.arange(0, 70, 0.2)
# How much of a movement each part shows, up and right: the shoulders, the chest, the head's halves and the room.
BREATH = np.array([0.6, -0.1, 0.6, 0.1, 1, 0, 0.3, 0, 0.3, 0, 0, 0])
BODY = np.array([0.7, 0, 0.7, 0, 1, 0, 1, 0, 1, 0, 0, 0])
CAMERA = np.array([1, 0] * 6)
HEAD = np.array([0, 0, 0, 0, 0.1, 0, 1, 0, 1, 0, 0, 0])


def wave(per_min, t_s=T_S):
    return 0.005 * np.sin(2 * np.pi * per_min / 60 * t_s)


def reports(motion, in_view=lambda t_s: True, **settings):
    """Run a camera of 5 fps, which is too slow for a heart rate."""
    rng, settings = np.random.default_rng(0), MeasureSettings(**settings)
    pipeline, found = build_pipeline(settings, device="test", models=load_model_set(settings.models)), []
    for t_s, row in zip(T_S, motion + rng.normal(0, 0.0002, motion.shape), strict=True):
        level = 120 + rng.normal(0, 0.1)
        details = FaceDetails(0, 0, 120, level, 0, chest=tuple(row) if in_view(t_s) else None)
        found += pipeline.push(Observation(t_s, (FaceObservation((level,) * 3, 1, details),)))
    return found


def rates(*arguments, **settings):
    readings = (report.reading for report in reports(*arguments, **settings))
    return {reading.t: reading.breaths_per_min for reading in readings if reading.breaths_per_min is not None}


def test_the_rate_leaves_out_a_stretch_whose_phase_is_unsure():
    phasors = np.exp(2j * np.pi * 0.25 * T_S[:130])
    phasors[40:70] = 0.02 * np.exp(2j * np.pi * np.random.default_rng(0).random(30))
    per_min, weights = phase_rates(phasors)
    assert np.average(per_min, weights=weights) == pytest.approx(15, abs=0.2)


@pytest.mark.parametrize("per_min", [6, 9, 15, 24, 32, 40])
def test_even_breaths_get_their_rate_within_20_s_and_keep_it(per_min):
    found = rates(np.outer(wave(per_min), BREATH))
    assert list(found.values()) == pytest.approx([per_min] * len(found), abs=1)
    assert_coverage(set(range(20, 70)) <= set(found))


@pytest.mark.parametrize("per_min", [4, 48, 72])
def test_a_rhythm_outside_the_band_gets_no_rate(per_min):
    assert rates(np.outer(wave(per_min), BREATH)) == {}


@pytest.mark.parametrize("parts", [0 * BODY, BODY, 4 * BODY, CAMERA, 4 * CAMERA, 3 * HEAD])
@pytest.mark.parametrize("per_min", [10, 18, 30])
def test_stillness_sway_a_rocking_camera_and_nodding_get_no_rate(parts, per_min):
    assert rates(np.outer(wave(per_min), parts)) == {}


@pytest.mark.parametrize("per_min", [7, 15, 30])
def test_the_rate_is_gone_within_15_s_of_the_last_breath(per_min):
    assert 40 <= max(rates(np.outer(wave(per_min, np.minimum(T_S, 40)), BREATH))) < 55


def test_the_rate_and_the_wave_end_when_the_chest_leaves_the_picture():
    found = reports(np.outer(wave(15), BREATH), lambda t_s: t_s < 40)
    assert found[38].reading.breaths_per_min
    assert np.ptp(found[38].breathing_wave) == pytest.approx(0.01, rel=0.2)
    assert all(each.reading.breathing_confidence is None and each.breathing_wave is None for each in found[41:])


def test_the_rate_does_not_depend_on_the_heart_rate_s_state():
    last = reports(np.outer(wave(15), BREATH))[-1].reading
    assert (last.reason, last.breaths_per_min) == ("low_frame_rate", pytest.approx(15, abs=1))
    assert 0.5 < last.breathing_confidence < 1


@pytest.mark.parametrize("settings", [{"breathing": False}, {"models": "paper"}])
def test_the_setting_or_a_set_without_the_network_gives_none(settings):
    last = reports(np.outer(wave(15), BREATH), **settings)[-1]
    assert (last.reading.breaths_per_min, last.reading.breathing_confidence, last.breathing_wave) == (None,) * 3
