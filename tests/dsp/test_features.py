import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from pulsegate.core.bands import PULSE_BAND
from pulsegate.dsp.bandpass import BandPass
from pulsegate.dsp.features import FEATURES, FeatureExtractor, absorbance
from tests.support.traces import color_trace

RGB = absorbance(color_trace(fps=25, duration_s=12)[:, 1:])


def features(values):
    return FeatureExtractor(color=values.shape[1] == 3, rate_hz=25).extract(values)


def test_the_streaming_band_pass_equals_scipy():
    noise = np.random.default_rng(0).normal(size=(200, 2))
    sections = [
        signal.butter(2, hz, kind, fs=25, output="sos")
        for hz, kind in zip(PULSE_BAND.corners_hz, ("high", "low"), strict=True)
    ]
    band = BandPass(PULSE_BAND, columns=2, rate_hz=25)
    streamed = np.concatenate([band.apply(part) for part in np.split(noise, [7, 7, 90])])
    np.testing.assert_allclose(streamed, signal.sosfilt(np.vstack(sections), noise, axis=0), atol=1e-12)


@given(st.lists(st.integers(0, len(RGB)), max_size=8), st.booleans())
def test_cutting_the_input_changes_nothing(cuts, color):
    values = RGB if color else RGB[:, 1:2]
    extractor = FeatureExtractor(color=color, rate_hz=25)
    parts = [extractor.extract(part) for part in np.split(values, sorted(cuts))]
    np.testing.assert_array_equal(np.concatenate(parts), features(values))


@pytest.mark.parametrize("scale", [1e-9, 1e6])
def test_a_single_channel_has_no_scale(scale):
    np.testing.assert_allclose(features(RGB[:, 1:2] * scale), features(RGB[:, 1:2]), atol=1e-4)


@pytest.mark.parametrize("name", ["pos", "green_red", "pbv"])
def test_colour_projections_see_the_pulse_through_a_white_lamp(name):
    t_s = np.arange(len(RGB)) / 25
    lit = features(RGB + 0.01 * np.sin(2 * np.pi * 1.7 * t_s)[:, None])[75:]
    clean = features(RGB)[75:, 0]
    assert np.corrcoef(lit[:, FEATURES.index(name)], clean)[0, 1] > 0.75
    assert np.corrcoef(lit[:, 0], clean)[0, 1] < 0.5


@pytest.mark.parametrize("values", [np.zeros((50, 3)), np.zeros((50, 1)), np.eye(50, 3) * 1e12])
def test_flat_and_wild_input_gives_bounded_features(values):
    assert np.abs(features(values)).max() <= 4
