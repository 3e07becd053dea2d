import numpy as np
import pytest

from pulsegate_convert.simulation import confidence_examples
from pulsegate_convert.simulation.beats import generated_library
from pulsegate_convert.simulation.recordings import Mix


def example(monkeypatch, mix, amplitude):
    monkeypatch.setattr(confidence_examples, "_KINDS", (confidence_examples._Kind(1, mix, color_share=0, draws=3),))
    monkeypatch.setattr(confidence_examples, "without_cycles", lambda _, recording: (recording, []))
    rng, library = np.random.default_rng(0), generated_library(2)
    return confidence_examples.simulate_confidence_example(rng, library, rate_hz=25, color=True, amplitude=amplitude)


@pytest.mark.parametrize("hardest", range(3))
def test_the_noise_that_the_filter_takes_most_for_a_pulse_is_kept(monkeypatch, hardest):
    drawn = []

    def amplitude(features):
        drawn.extend(features)
        amplitudes = np.full(features.shape[:2], 0.3)
        amplitudes[hardest, 300:500], amplitudes[hardest - 1, 300:310] = 0.8, 3  # a spike gets no rate
        return amplitudes

    _, features, _ = example(monkeypatch, Mix(photograph=1, test_wave=0, resting=0), amplitude)
    assert [np.array_equal(features, each) for each in drawn] == [index == hardest for index in range(3)]
