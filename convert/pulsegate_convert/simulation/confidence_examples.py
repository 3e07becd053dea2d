"""The recordings that the confidence model learns from: harder than the filter's, and cleaned as on the device."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from pulsegate.core.arrays import Floats
from pulsegate.dsp.codec_artifacts.pattern import FrameClock
from pulsegate_convert.simulation.beats import BeatLibrary
from pulsegate_convert.simulation.preprocessing import features_of, without_cycles
from pulsegate_convert.simulation.recordings import Mix, SimulatedRecording, simulate_recording

SECONDS = 40
_IRREGULAR_SHARE = 0.12
_FALSE_PULSE_S = 6.0  # noise must look like a pulse for about this long to get a rate


@dataclass(frozen=True)
class _Kind:
    """One kind of example."""

    share: float
    mix: Mix
    color_share: float
    draws: int = 1
    """Noise seldom looks like a pulse, so the hardest of this many is kept (hard negative mining)."""


_PEOPLE = Mix(photograph=0.05, no_pulse=0.03, vanishing=0.12, coded=0.27, line=0.06, test_wave=0.07, resting=0.2)
_NOISE = Mix(photograph=1, coded=0, line=0.05, test_wave=0, resting=0)
_CODEC_ARTIFACTS = replace(_NOISE, coded=1, line=0.2)
_LOCKED_LINES = replace(_NOISE, line=1)
_ENDINGS = Mix(photograph=0, motionless=1, no_pulse=0, vanishing=1, coded=0, line=0, test_wave=0, resting=0)
_KINDS = (
    _Kind(0.66, _PEOPLE, color_share=0.5),
    _Kind(0.13, _NOISE, color_share=0.1, draws=10),
    _Kind(0.09, _CODEC_ARTIFACTS, color_share=0.6, draws=3),
    _Kind(0.05, _LOCKED_LINES, color_share=0.75),
    _Kind(0.07, _ENDINGS, color_share=0.2, draws=4),
)


def simulate_confidence_example(
    rng: np.random.Generator,
    library: BeatLibrary,
    *,
    rate_hz: float,
    color: bool,
    amplitude: Callable[[Floats], Floats],
) -> tuple[SimulatedRecording, Floats, list[FrameClock]]:
    """Return a recording of `SECONDS`, its features, and the frame clock at the end of each second.

    With `color`, it may be in colour. `amplitude` gives the filtered pulse's amplitude for a batch of features.
    """
    if rng.random() < _IRREGULAR_SHARE:
        library = replace(library, rhythms=(np.exp(rng.normal(0, rng.uniform(0.08, 0.28), 300)),))
    kind, length = _KINDS[rng.choice(len(_KINDS), p=[each.share for each in _KINDS])], round(SECONDS * rate_hz)
    color = color and rng.random() < kind.color_share
    drawn = [simulate_recording(rng, library, duration_s=SECONDS, color=color, mix=kind.mix) for _ in range(kind.draws)]
    recording = drawn[0]
    if kind.draws > 1:
        amplitudes = amplitude(np.stack([features_of(each, length=length, rate_hz=rate_hz) for each in drawn]))
        hardness = [_false_amplitude(each, own, rate_hz) for each, own in zip(drawn, amplitudes, strict=True)]
        recording = drawn[hardness.index(max(hardness))]
    recording, clocks = without_cycles(rng, recording)
    return recording, features_of(recording, length=length, rate_hz=rate_hz), clocks


def _false_amplitude(recording: SimulatedRecording, amplitude: Floats, rate_hz: float) -> float:
    """Return the filter's highest mean amplitude over some seconds in which there is no pulse."""
    absent = 1 - np.interp(np.arange(len(amplitude)) / rate_hz, recording.t_s, recording.present)
    return float(uniform_filter1d(amplitude * absent, round(_FALSE_PULSE_S * rate_hz), mode="constant").max())
