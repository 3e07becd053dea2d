"""The confidence model's training data: features and truth for every rate that the filter and segmenter give."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import keras
import numpy as np
from tqdm import tqdm

from pulsegate.core.arrays import Floats
from pulsegate.dsp.features import FEATURES
from pulsegate.inference.channels import Channels, analytic, named, stacked, with_derived
from pulsegate.inference.confidence.features import CONFIDENCE_FEATURES, ConfidenceFeatures
from pulsegate.inference.window import PulseWindow
from pulsegate.vitals.heart_rate.rate import mean_rate
from pulsegate_convert.networks.segmenter import WINDOW
from pulsegate_convert.networks.streaming_filter import BLOCK, DELAY, OUTPUTS, RATE_HZ
from pulsegate_convert.rendering.observed import ObservedScene
from pulsegate_convert.simulation.beats import BeatLibrary
from pulsegate_convert.simulation.confidence_examples import SECONDS, ConfidenceExample, simulate_confidence_example
from pulsegate_convert.simulation.recordings import SimulatedRecording
from pulsegate_convert.training.filter import run_filter
from pulsegate_convert.training.segmenter import INPUTS

_BATCH, _CHUNK = 32, 512
_FIRST_S = 3  # the first second for which the device has a window
_TRUTH_S = 10
_SKIPPING_SHARE = 0.2  # green is rated only in the seconds in which colour fails


@dataclass(frozen=True)
class ConfidenceDataset:
    """The first two axes are example and step. Seconds without a rate are left out, and the spare steps are NaN."""

    features: Floats
    error: Floats
    """The rate's, as a share of the error that makes a rate wrong."""
    gone_s: Floats
    """How long ago there last was a pulse."""


def resumable_dataset(
    folder: Path, pulse_filter: keras.Model, segmenter: keras.Model, library: BeatLibrary, count: int, seed: int
) -> ConfidenceDataset:
    """Return `count` examples. They are made in chunks, each with the next seed, which are kept in `folder`."""
    chunks = []
    for own_seed, first in enumerate(range(0, count, _CHUNK), seed):
        size = min(_CHUNK, count - first)
        if not (path := folder / f"examples-{own_seed}-{size}.npz").exists():
            chunk = confidence_dataset(pulse_filter, segmenter, library, size, own_seed)
            np.savez(unfinished := path.with_suffix(".partial.npz"), *vars(chunk).values())
            unfinished.replace(path)
        with np.load(path) as arrays:
            chunks.append(list(arrays.values()))
    return ConfidenceDataset(*map(np.concatenate, zip(*chunks, strict=True)))


def confidence_dataset(
    pulse_filter: keras.Model, segmenter: keras.Model, library: BeatLibrary, count: int, seed: int
) -> ConfidenceDataset:
    """Run `count` examples through the networks."""
    shape = (count, SECONDS + 1 - _FIRST_S)
    found = ConfidenceDataset(
        np.zeros((*shape, len(CONFIDENCE_FEATURES)), np.float16), np.full(shape, np.nan), np.full(shape, np.nan)
    )
    likeness = partial(pulse_likeness, pulse_filter)
    for first in tqdm(range(0, count, _BATCH), desc="estimating", unit="batch", delay=10, mininterval=5, leave=False):
        rngs = [np.random.default_rng([seed, index, 2]) for index in range(first, min(first + _BATCH, count))]
        examples = [simulate_confidence_example(rng, library, rate_hz=RATE_HZ, likeness=likeness) for rng in rngs]
        windows_by_second = marked(pulse_filter, segmenter, np.stack([example.features for example in examples]))
        for index, parts in enumerate(zip(rngs, examples, windows_by_second, strict=True), first):
            for step, values in enumerate(_steps(*parts)):
                found.features[index, step], found.error[index, step], found.gone_s[index, step] = values
    return found


def pulse_likeness(pulse_filter: keras.Model, features: Floats) -> Floats:
    """Return the filter's amplitude in the best seconds of each signal."""
    return np.asarray(np.quantile(abs(analytic(named(OUTPUTS, run_filter(pulse_filter, features)))), 0.85, axis=1))


def marked(pulse_filter: keras.Model, segmenter: keras.Model, features: Floats) -> list[dict[int, PulseWindow]]:
    """Return, for each signal, the window that the device would have at each second."""
    channels = with_derived(named(FEATURES, features[:, :-DELAY]) | named(OUTPUTS, run_filter(pulse_filter, features)))
    inputs = np.pad(stacked(channels, INPUTS), ((0, 0), (WINDOW, 0), (0, 0)))
    seconds = range(_FIRST_S, round(features.shape[1] / RATE_HZ) + 1)
    # A second's last sample is complete only with the next second's first frame, and its block waits with it.
    ends = [round(second * RATE_HZ) - BLOCK - DELAY for second in seconds]
    windows = np.stack([inputs[:, end : end + WINDOW] for end in ends], axis=1)
    reliability = segmenter.predict_on_batch(windows.reshape(-1, *windows.shape[2:])).reshape(windows.shape[:3])
    return [
        {second: _window(channels, index, end, marks) for second, end, marks in zip(seconds, ends, rows, strict=True)}
        for index, rows in enumerate(reliability)
    ]


def _window(channels: Channels, index: int, end: int, reliability: Floats) -> PulseWindow:
    own = {name: values[index, max(0, end - WINDOW) : end] for name, values in channels.items()}
    start_s = max(0, end - WINDOW) / RATE_HZ
    return PulseWindow(False, RATE_HZ, start_s, own["signal"], own["waveform"], analytic(own), reliability[-end:], own)


def _steps(
    rng: np.random.Generator, example: ConfidenceExample, windows_by_second: dict[int, PulseWindow]
) -> Sequence[tuple[Floats, float, float]]:
    extractor, steps = ConfidenceFeatures(rate_hz=RATE_HZ), []
    skipped = range(*sorted(rng.integers(-10, SECONDS, 2))) if rng.random() < _SKIPPING_SHARE else range(0)
    for second, window in windows_by_second.items():
        if second not in skipped and (bpm := mean_rate(window)):
            row = extractor.row(window, bpm, example.clocks[second - 1], second)
            steps.append((row, *truth(example.recording, second, bpm)))
    return steps


def truth(recording: SimulatedRecording | ObservedScene, second: int, bpm: float) -> tuple[float, float]:
    """Return a step's `error` and `gone_s`."""
    since_s = max(0, second - _TRUTH_S)
    true_bpm = (
        np.diff(np.interp((since_s, second), recording.t_s, recording.phase))[0] * 60 / (2 * np.pi * (second - since_s))
    )
    last_s = recording.t_s[(recording.present > 0) & (recording.t_s <= second)].max(initial=-np.inf)
    return abs(bpm - true_bpm) / max(5, 0.1 * true_bpm), second - last_s
