"""Measures, on a clean simulated pulse, what a model's file does not say: its delay, its sign, its classes' order."""

from dataclasses import dataclass, replace

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.dsp.features import FeatureExtractor
from pulsegate.dsp.peaks import normalised
from pulsegate.inference.manifest import Manifest
from pulsegate.inference.model_set import ModelSet
from pulsegate.inference.runtime import Network
from pulsegate_convert.quantization.streams import run_filter, run_segmenter
from pulsegate_convert.simulation.clean import clean_pulse

# Several rates: at one, a delay is ambiguous by a whole beat, or by half a beat with the sign inverted.
_RATES_BPM = (53, 71, 89, 118)
_SETTLING_S, _COMPARED_S, _MAX_DELAY_S = 3, 4, 6
_MAX_LEAD_S = 0.2  # a filter that predicts ahead is given a delay of 0
_WINDOWS = 3
_CLEAR_PREFERENCE = 0.1  # in probability; with a smaller difference, class 1 is taken as reliable, by convention


@dataclass(frozen=True)
class Timing:
    """The delay and sign of a filter's waveform relative to the true pulse."""

    delay_samples: int
    sign: int
    match: float
    """The correlation after correcting for both."""


def timing_of(models: ModelSet) -> Timing:
    """Measure the filter of `models`, whatever delay their manifest gives."""
    rate_hz = models.manifest.sample_rate_hz
    undelayed = replace(models, manifest=replace(models.manifest, delay_samples=0))
    first, count = round(_SETTLING_S * rate_hz), round(_COMPARED_S * rate_hz)
    lags = range(-round(_MAX_LEAD_S * rate_hz), round(_MAX_DELAY_S * rate_hz))
    matches = np.zeros(len(lags))
    for bpm in _RATES_BPM:
        waveform, absorbance = clean_pulse(np.arange(first + count + lags.stop) / rate_hz, bpm)
        _, channels = run_filter(undelayed, _features(models.manifest, absorbance))
        output = np.pad(np.nan_to_num(channels["waveform"]), (0, len(waveform)))
        true = normalised(waveform[first : first + count])
        matches += [true @ normalised(output[first + lag : first + lag + count]) / len(_RATES_BPM) for lag in lags]
    best = int(np.abs(matches).argmax())
    return Timing(max(0, lags[best]), -1 if matches[best] < 0 else 1, float(abs(matches[best])))


def reliable_class(segmenter: Network, models: ModelSet) -> int:
    """Return which of two classes stands for a reliable sample, behind the filter of `models`."""
    rate_hz = models.manifest.sample_rate_hz
    t_s = np.arange(segmenter.input_shape[0] + models.manifest.delay_samples + (_SETTLING_S + 2) * rate_hz) / rate_hz
    _, pulse = clean_pulse(t_s, _RATES_BPM[1])
    inputs, chances = models.manifest.segmenter.inputs, []
    for absorbance in (pulse, np.random.default_rng(0).normal(0, pulse.std(), pulse.shape)):
        _, channels = run_filter(models, _features(models.manifest, absorbance))
        chances.append(run_segmenter(segmenter, inputs, channels, _WINDOWS).outputs[..., 0])
    return 0 if np.mean(chances[0] - chances[1]) > _CLEAR_PREFERENCE else 1


def _features(manifest: Manifest, absorbance: Floats) -> Floats:
    extractor = FeatureExtractor(color=manifest.color, rate_hz=manifest.sample_rate_hz)
    return extractor.extract(absorbance if manifest.color else absorbance[:, 1:2])
