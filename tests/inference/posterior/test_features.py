import numpy as np
import pytest

from pulsegate.core.observation import Background, FaceDetails, FaceObservation, Observation
from pulsegate.dsp.preprocessor import Preprocessor
from pulsegate.inference.posterior.features import MOVEMENT_UNIT, POSTERIOR_FEATURES, PosteriorFeatures
from pulsegate.inference.posterior.spectra import RATES_BPM
from tests.support.traces import PULSE_RGB, SKIN_RGB, color_trace, living_pulse, sawtooth

T_S = np.arange(900) / 30


def last_rows(observations):
    """Return each feature of the last second, by rate."""
    preprocessor, extractor = Preprocessor(rate_hz=25), PosteriorFeatures(rate_hz=25)
    for index, observation in enumerate(observations, 1):
        preprocessor.add(observation, observation.faces[0])
        if index % 30 == 0:
            rows = extractor.rows(preprocessor.take())
    assert np.isfinite(rows).all()
    return {
        name: dict(zip(RATES_BPM, values, strict=True)) for name, values in zip(POSTERIOR_FEATURES, rows.T, strict=True)
    }


def of_colors(rgb, key_frames=()):
    return last_rows(
        Observation(t, (FaceObservation(tuple(row)),), key_frame=index in key_frames)
        for index, (t, row) in enumerate(zip(T_S, rgb, strict=True))
    )


def strongest(feature):
    return max(feature, key=feature.get)


@pytest.mark.parametrize("bpm", [36, 72, 189])
def test_each_view_peaks_at_the_pulse_s_rate(bpm):
    found = of_colors(color_trace(bpm)[:, 1:])
    assert [strongest(found[f"{view}_prominence"]) for view in ("green", "pos", "pbv")] == [bpm] * 3


def test_the_colour_views_see_a_pulse_under_a_white_lamp_that_green_follows():
    found = of_colors(color_trace(72)[:, 1:] * (1 + 0.02 * np.sin(2 * np.pi * 2 * T_S))[:, None])
    assert [strongest(found[f"{view}_prominence"]) for view in ("green", "pos", "pbv")] == [120, 72, 72]


def test_the_scale_of_one_channel_changes_nothing():
    wave = living_pulse(T_S, 72) + np.random.default_rng(0).normal(size=len(T_S))
    small, large = (last_rows(map(Observation.of_pulse, T_S, scale * wave)) for scale in (1e-6, 1e4))
    assert all(small[name] == pytest.approx(large[name], abs=0.01) for name in small)


def test_a_lamp_shows_on_the_clothes_in_step_with_the_skin_and_a_missing_part_is_zero():
    def frame(t):
        light = 0.004 * np.sin(2 * np.pi * 1.5 * t)
        details = FaceDetails(0, 0, 100, 120, 0, clothes=(light,) * 3)
        return Observation(t, (FaceObservation(tuple(SKIN_RGB * np.exp(light)), 1, details),), Background(None))

    found = last_rows(map(frame, T_S))
    assert strongest(found["clothes_green_prominence"]) == 90
    assert found["clothes_green_cos"][90] == pytest.approx(found["skin_green_cos"][90], abs=0.02)
    assert max(abs(value) for name in found if name.startswith("hair") for value in found[name].values()) < 1e-4


def test_a_rhythm_that_is_locked_to_the_frames_is_told_from_one_that_wanders():
    locked, alive = (
        of_colors(SKIN_RGB * (1 - np.outer(wave, PULSE_RGB)))
        for wave in (np.sin(2 * np.pi * 1.5 * T_S), living_pulse(T_S, 90))
    )
    assert locked["green_frame_lock"][90] > alive["green_frame_lock"][90] + 1


def test_the_harmonics_of_a_codec_s_cycle_are_marked():
    rgb = color_trace(strength=0)[:, 1:] * (1 + 0.004 * sawtooth(900, 20))[:, None]
    found = of_colors(rgb, key_frames=range(0, 900, 20))
    assert [bpm for bpm, value in found["cycle_at"].items() if value > 0.5] == [90, 180]
    assert strongest(found["key_frames_prominence"]) in (90, 180)


def test_a_signal_that_never_changes_gives_numbers():
    assert set(of_colors(np.tile(SKIN_RGB, (900, 1)))["green_ratio"].values()) == {0}


@pytest.mark.parametrize("sway_px", [0, 0.5, 2])
def test_the_movement_is_the_head_s_root_mean_square_in_face_widths(sway_px):
    def frame(t):
        details = FaceDetails(sway_px * np.sin(2 * np.pi * 1.5 * t), 0, 100, 120, 0)
        return Observation(t, (FaceObservation(tuple(SKIN_RGB), 1, details),), Background(None))

    movement = MOVEMENT_UNIT * last_rows(map(frame, T_S))["movement"][60]
    assert movement == pytest.approx(sway_px / 100 / np.sqrt(2), rel=0.1, abs=1e-6)
