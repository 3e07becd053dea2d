import numpy as np
import pytest

from pulsegate.core.observation import FaceDetails
from pulsegate.dsp.codec_artifacts.pattern import FrameClock
from pulsegate.dsp.scene import SCENE_CHANNELS
from pulsegate.inference.legacy.scene.features import SCENE_FEATURES, scene_features
from pulsegate.inference.window import PulseWindow

PHASE = 2 * np.pi * np.cumsum(np.linspace(1.1, 1.3, 250)) / 25
FACE = FaceDetails(x_px=0, y_px=0, face_px=100, brightness=120, clipped=0)


def features(reference=PHASE, **channels):
    scene = np.random.default_rng(0).normal(0, 1e-4, (250, len(SCENE_CHANNELS)))
    for name, values in ({"skin_green": 0.003 * np.cos(PHASE)} | channels).items():
        scene[:, SCENE_CHANNELS.index(name)] += values
    pulse = np.exp(1j * reference)
    window = PulseWindow(True, 25.0, 0.0, pulse.real, pulse.real, pulse, np.ones(250))
    row = scene_features(scene, window, None, FACE, FrameClock(), bpm=72, age_s=10)
    return dict(zip(SCENE_FEATURES, row, strict=True))


def share(feature):
    return np.sinh(1.5 * feature) / 4


@pytest.mark.parametrize("lag", [0, 1, np.pi])
def test_a_part_s_share_of_the_skin_s_rhythm_is_found_whatever_the_filter_s_lag_and_sign(lag):
    found = features(PHASE + lag, clothes_green=0.0015 * np.cos(PHASE), room_green=0.003 * np.sin(PHASE))
    shares = [share(found[f"{part}_green_in_phase"]) for part in ("clothes", "hair", "room")]
    assert shares == pytest.approx([0.5, 0, 0], abs=0.03)
    assert share(found["room_green_quadrature"]) == pytest.approx(1, abs=0.05)
    assert found["clothes_green_snr"] > found["hair_green_snr"] + 1


def test_a_share_that_is_only_noise_is_not_significant():
    found = features(hair_green=np.random.default_rng(1).normal(0, 0.03, 250), clothes_green=0.0015 * np.cos(PHASE))
    assert np.hypot(*(share(found[f"hair_green_{part}"]) for part in ("in_phase", "quadrature"))) > 0.5
    assert found["hair_green_significant"] < 0.2 * found["clothes_green_significant"]


def test_a_lamp_at_another_rate_is_a_line_and_no_share():
    found = features(room_green=0.003 * np.cos(2 * np.pi * 2.1 * np.arange(250) / 25))
    assert share(found["room_green_in_phase"]) == pytest.approx(0, abs=0.05)
    assert found["room_green_line"] > features()["room_green_line"] + 1


def test_a_sway_at_half_the_rate_shows_as_a_subharmonic():
    assert features(head_x=0.01 * np.cos(PHASE / 2))["head_x_subharmonic"] > features()["head_x_subharmonic"] + 1


def test_a_constant_rate_is_steadier_than_one_that_drifts():
    assert features(2 * np.pi * 1.2 * np.arange(250) / 25)["steadiness"] > features()["steadiness"] + 1


def test_a_pulse_that_has_ended_is_missing_from_the_recent_share():
    ended = features(skin_green=0.003 * np.cos(PHASE) * (np.arange(250) < 160))
    assert share(ended["skin_green_recent"]) < 0.1 < 0.9 < share(features()["skin_green_recent"])
