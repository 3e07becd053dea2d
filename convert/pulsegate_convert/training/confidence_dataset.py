"""The confidence model's training data: features and truth for every rate that the filter and segmenter give."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.dsp.codec_artifacts.pattern import FrameClock
from pulsegate.inference.confidence.features import CONFIDENCE_FEATURES, ConfidenceFeatures
from pulsegate.vitals.heart_rate.rate import mean_rate
from pulsegate_convert.networks.streaming_filter import RATE_HZ
from pulsegate_convert.rendering.observed import ObservedScene
from pulsegate_convert.rendering.preprocessing import draw_input
from pulsegate_convert.simulation.confidence_examples import SECONDS, simulate_confidence_example
from pulsegate_convert.simulation.recordings import SimulatedRecording
from pulsegate_convert.training.chunks import in_chunks
from pulsegate_convert.training.data import TrainingData
from pulsegate_convert.training.signal_networks import FIRST_S, SignalNetworks

_TRUTH_S = 10
_RENDERED_SHARE = 0.25
_SKIPPING_SHARE = 0.2  # green is rated only in the seconds in which colour fails


@dataclass(frozen=True)
class ConfidenceDataset:
    """The first two axes are example and step. Seconds without a rate are left out, and the spare steps are NaN."""

    features: Floats
    error: Floats
    """The rate's, as a share of the error that makes a rate wrong."""
    gone_s: Floats
    """How long ago there last was a pulse."""


def confidence_dataset(
    folder: Path, networks: SignalNetworks, data: TrainingData, *, count: int, seed: int
) -> ConfidenceDataset:
    """Run `count` simulated traces and rendered scenes through the networks. The results are kept in `folder`."""

    def example(rng: np.random.Generator) -> tuple[SimulatedRecording | ObservedScene, Floats, list[FrameClock]]:
        if data.scenes and rng.random() < _RENDERED_SHARE:
            scene = data.scenes.draw(rng, rivals=False)
            return scene, *draw_input(rng, scene, rate_hz=RATE_HZ)
        amplitude, color = networks.amplitude, networks.manifest.color
        return simulate_confidence_example(rng, data.library, rate_hz=RATE_HZ, color=color, amplitude=amplitude)

    def batch(rngs: list[np.random.Generator]) -> tuple[Floats, ...]:
        recordings, signals, clocks = zip(*map(example, rngs), strict=True)
        features = np.zeros((len(rngs), SECONDS + 1 - FIRST_S, len(CONFIDENCE_FEATURES)), np.float16)
        error, gone_s = np.full((2, *features.shape[:2]), np.nan, np.float32)
        for index, windows in enumerate(networks.windows(signals, SECONDS)):
            extractor, seconds = ConfidenceFeatures(rate_hz=RATE_HZ), rated_seconds(rngs[index], len(clocks[index]))
            rates = ((second, bpm) for second in seconds if second in windows and (bpm := mean_rate(windows[second])))
            for step, (second, bpm) in enumerate(rates):
                features[index, step] = extractor.row(windows[second], bpm, clocks[index][second - 1], second)
                error[index, step], gone_s[index, step] = truth(recordings[index], second, bpm)
        return features, error, gone_s

    return ConfidenceDataset(*in_chunks(folder, "confidence", batch, count=count, seed=seed))


def rated_seconds(rng: np.random.Generator, last_s: int) -> list[int]:
    """Return the seconds up to `last_s` in which a signal is rated: mostly all, and at times all but a stretch."""
    skipped = range(*sorted(rng.integers(-10, last_s + 1, 2))) if rng.random() < _SKIPPING_SHARE else range(0)
    return [second for second in range(FIRST_S, last_s + 1) if second not in skipped]


def truth(recording: SimulatedRecording | ObservedScene, second: int, bpm: float) -> tuple[float, float]:
    """Return a step's `error` and `gone_s`."""
    since_s = max(0, second - _TRUTH_S)
    first, last = np.interp((since_s, second), recording.t_s, recording.phase)
    true_bpm = (last - first) * 60 / (2 * np.pi * (second - since_s))
    last_s = recording.t_s[(recording.present > 0) & (recording.t_s <= second)].max(initial=-np.inf)
    return abs(bpm - true_bpm) / max(5, 0.1 * true_bpm), second - last_s
