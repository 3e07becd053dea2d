"""What the judge is taught: the clues and the truth for every rate that the two trained networks give in cases."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import keras
import numpy as np
from tqdm import tqdm

from pulsegate.core.arrays import Floats
from pulsegate.dsp.features import FEATURES
from pulsegate.inference.channels import Channels, analytic, named, stacked, with_derived
from pulsegate.inference.judge.clues import CLUES, Clues
from pulsegate.inference.segmenter import Segment
from pulsegate.vitals.rate import estimate_rate
from pulsegate_convert.networks.segmenter import WINDOW
from pulsegate_convert.networks.streaming_filter import BLOCK, DELAY, OUTPUTS, RATE_HZ
from pulsegate_convert.simulation.beats import BeatLibrary
from pulsegate_convert.simulation.cases import SECONDS, Case, simulate_case
from pulsegate_convert.simulation.takes import Take
from pulsegate_convert.training.filter import run_filter
from pulsegate_convert.training.segmenter import INPUTS

_BATCH = 32
_FIRST_S = 3  # the first second for which the device has a window
_TRUTH_S = 10
_SKIPPING_SHARE = 0.2  # green is judged only in the seconds in which colour fails


@dataclass(frozen=True)
class Hearings:
    """The first two axes are case and step. Seconds without a rate are left out, and the spare steps are NaN."""

    clues: Floats
    error: Floats
    """The rate's, as a share of the error that makes a rate wrong."""
    gone_s: Floats
    """How long ago there last was a pulse."""


def hearings(
    pulse_filter: keras.Model, segmenter: keras.Model, library: BeatLibrary, count: int, seed: int
) -> Hearings:
    """Run `count` cases through the networks."""
    shape = (count, SECONDS + 1 - _FIRST_S)
    found = Hearings(np.zeros((*shape, len(CLUES)), np.float16), np.full(shape, np.nan), np.full(shape, np.nan))
    likeness = partial(pulse_likeness, pulse_filter)
    for first in tqdm(range(0, count, _BATCH), desc="trying", unit="batch", delay=10, mininterval=5, leave=False):
        rngs = [np.random.default_rng([seed, index, 2]) for index in range(first, min(first + _BATCH, count))]
        cases = [simulate_case(rng, library, rate_hz=RATE_HZ, likeness=likeness) for rng in rngs]
        segments = marked(pulse_filter, segmenter, np.stack([case.features for case in cases]))
        for index, heard in enumerate(zip(rngs, cases, segments, strict=True), first):
            for step, values in enumerate(_hear(*heard)):
                found.clues[index, step], found.error[index, step], found.gone_s[index, step] = values
    return found


def pulse_likeness(pulse_filter: keras.Model, features: Floats) -> Floats:
    """Return the filter's amplitude in the best seconds of each signal."""
    return np.asarray(np.quantile(abs(analytic(named(OUTPUTS, run_filter(pulse_filter, features)))), 0.85, axis=1))


def marked(pulse_filter: keras.Model, segmenter: keras.Model, features: Floats) -> list[dict[int, Segment]]:
    """Return, for each signal, the segment that the device would have at each second."""
    channels = with_derived(named(FEATURES, features[:, :-DELAY]) | named(OUTPUTS, run_filter(pulse_filter, features)))
    inputs = np.pad(stacked(channels, INPUTS), ((0, 0), (WINDOW, 0), (0, 0)))
    seconds = range(_FIRST_S, round(features.shape[1] / RATE_HZ) + 1)
    # A second's last sample is complete only with the next second's first frame, and its block waits with it.
    ends = [round(second * RATE_HZ) - BLOCK - DELAY for second in seconds]
    windows = np.stack([inputs[:, end : end + WINDOW] for end in ends], axis=1)
    trust = segmenter.predict_on_batch(windows.reshape(-1, *windows.shape[2:])).reshape(windows.shape[:3])
    return [
        {second: _segment(channels, index, end, marks) for second, end, marks in zip(seconds, ends, rows, strict=True)}
        for index, rows in enumerate(trust)
    ]


def _segment(channels: Channels, index: int, end: int, trust: Floats) -> Segment:
    own = {name: values[index, max(0, end - WINDOW) : end] for name, values in channels.items()}
    return Segment(False, RATE_HZ, 0.0, own["signal"], own["waveform"], analytic(own), trust[-end:], own)


def _hear(rng: np.random.Generator, case: Case, segments: dict[int, Segment]) -> Sequence[tuple[Floats, float, float]]:
    clues, steps = Clues(rate_hz=RATE_HZ), []
    skipped = range(*sorted(rng.integers(-10, SECONDS, 2))) if rng.random() < _SKIPPING_SHARE else range(0)
    for second, segment in segments.items():
        if second not in skipped and (estimate := estimate_rate(segment)):
            row = clues.row(segment.channels, segment.trust, estimate.bpm, case.cycles[second - 1], second)
            steps.append((row, *_truth(case.take, second, estimate.bpm)))
    return steps


def _truth(take: Take, second: int, bpm: float) -> tuple[float, float]:
    """Return a step's `error` and `gone_s`."""
    since_s = max(0, second - _TRUTH_S)
    true_bpm = np.diff(np.interp((since_s, second), take.t_s, take.phase))[0] * 60 / (2 * np.pi * (second - since_s))
    last_s = take.t_s[(take.present > 0) & (take.t_s <= second)].max(initial=-np.inf)
    return abs(bpm - true_bpm) / max(5, 0.1 * true_bpm), second - last_s
