from dataclasses import replace

import numpy as np
import pytest

from pulsegate import Monitor
from pulsegate.inference.posterior.features import PosteriorFeatures
from pulsegate.inference.posterior.spectra import RATES_BPM
from pulsegate.inference.pulse_filter import PulseFilter
from pulsegate_convert.datasets.folders import read_recordings
from pulsegate_convert.datasets.signals import signals_of
from pulsegate_convert.simulation.beats import generated_library
from pulsegate_convert.simulation.trace_kinds import TRACE_KINDS, _rhythmicity, draw_trace
from pulsegate_convert.training.posterior import rate_labels, wrong_rates
from pulsegate_convert.training.posterior_examples import FEATURE_STEP, recorded_example
from tests.convert.recordings import write_recording
from tests.support.traces import converted_from_25_fps, push_trace, write_trace


def test_training_gets_the_inputs_that_the_device_gives_its_networks(tmp_path, monkeypatch):
    trace = write_trace(write_recording(tmp_path, "01", duration_s=50), converted_from_25_fps(0.5, 0))
    (signal,) = signals_of(*read_recordings([tmp_path]))
    for_filter, for_posterior = signal.features(color=True), recorded_example(signal).features * FEATURE_STEP
    filtered, checked, apply, rows = [], [], PulseFilter.apply, PosteriorFeatures.rows
    monkeypatch.setattr(PulseFilter, "apply", lambda self, features: filtered.append(features) or apply(self, features))
    monkeypatch.setattr(PosteriorFeatures, "rows", lambda *each: checked.append(rows(*each)) or checked[-1])
    push_trace(Monitor(), np.loadtxt(trace, delimiter=",", skiprows=1))
    np.testing.assert_allclose(np.concatenate(filtered)[:1200], for_filter[:1200], atol=1e-4)
    checked = np.array([each for each in checked if each is not None])
    np.testing.assert_allclose(checked[:40, :, : for_posterior.shape[2]], for_posterior[:40], atol=FEATURE_STEP)


def test_a_label_is_the_true_rate_then_in_doubt_and_then_no_pulse():
    beating, doubtful, ended, unknown = rate_labels(np.array([73, 73, 73, np.nan]), np.array([0, 3, 60, 0]))
    assert (beating.sum(), beating[:-1] @ RATES_BPM) == pytest.approx((1, 73), abs=0.1)
    assert not doubtful.any()
    assert not unknown.any()
    assert ended[-1] == ended.sum() == 1


def test_far_rates_are_wrong_and_all_once_the_pulse_has_gone_but_no_pulse_never_is():
    beating, ended = wrong_rates(np.array([73, 73]), np.array([0, 60]))
    assert RATES_BPM[beating[:-1] == 0].tolist() == [66, 69, 72, 75, 78]
    assert ended[:-1].all()
    assert beating[-1] == ended[-1] == 0


def test_mined_noise_is_more_rhythmic_than_noise_as_it_comes():
    library, noise = generated_library(2), replace(TRACE_KINDS["noise"][1], durations_s=(12,))

    def rhythmicity(draws):
        traces = [draw_trace(np.random.default_rng(seed), library, replace(noise, draws=draws)) for seed in range(20)]
        assert not any(trace.present.any() for trace in traces)
        return np.median(list(map(_rhythmicity, traces)))

    assert rhythmicity(5) > 1.1 * rhythmicity(1)
