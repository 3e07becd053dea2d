"""The posterior's examples: its features and the truth for each second of a trace, a scene or a user's recording."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from pulsegate.core.arrays import Floats
from pulsegate.core.bands import PULSE_BAND
from pulsegate.core.observation import Observation
from pulsegate.dsp.preprocessor import FeatureBlock
from pulsegate.dsp.scene import REFERENCE_CHANNELS
from pulsegate.inference.posterior.features import MAX_FEATURE, MOVEMENT_UNIT, POSTERIOR_FEATURES, PosteriorFeatures
from pulsegate.inference.posterior.model import CAUSES
from pulsegate.inference.posterior.spectra import RATES_BPM
from pulsegate.reading import Reason
from pulsegate_convert.datasets.recording import TRUTH_WINDOW_S
from pulsegate_convert.datasets.signals import Signal
from pulsegate_convert.inputs import RATE_HZ, preprocessed
from pulsegate_convert.rendering.augmentation import augmented
from pulsegate_convert.rendering.observed import ObservedScene
from pulsegate_convert.rendering.scene_kinds import SceneKind, excerpt
from pulsegate_convert.simulation.beats import BeatLibrary
from pulsegate_convert.simulation.recordings import SimulatedRecording
from pulsegate_convert.simulation.trace_kinds import TraceKind, draw_trace, narrow_noise

FEATURE_STEP = MAX_FEATURE / 127
_BARE_SHARE, _GREEN_SHARE = 0.35, 0.25  # of long scenes without a rival become bare traces; of those, green alone
_FIRST_REFERENCE = POSTERIOR_FEATURES.index(f"{REFERENCE_CHANNELS[0]}_prominence")
_LIGHT_LINES = [POSTERIOR_FEATURES.index(f"{name}_prominence") for name in REFERENCE_CHANNELS if "head" not in name]
_RESTLESS, _SWAYING = 0.006, 0.004  # in face widths. Real people who sit still seldom reach the first
# A line's prominence. A sawtooth has little more than the first, and drifting noise has the second at low rates.
_DISTINCT = np.where(RATES_BPM > 48, 1.5, 2.0)[:, None]


@dataclass(frozen=True)
class PosteriorExample:
    """Each array has a row for each second."""

    features: NDArray[np.int8]
    """In units of `FEATURE_STEP`. Those that a bare trace lacks are cut off."""
    bpm: Floats
    """The true mean rate, or NaN where it is not known."""
    gone_s: Floats
    """How long ago there last was a pulse."""
    cause: NDArray[np.int8]
    """An index into `CAUSES`, or their number if there is none."""


def trace_example(rng: np.random.Generator, library: BeatLibrary, kind: TraceKind) -> PosteriorExample:
    """Draw a simulated trace."""
    return _example_of_trace(rng, draw_trace(rng, library, kind))


def noise_example(rng: np.random.Generator) -> PosteriorExample:
    """Draw a trace of narrow-band noise."""
    return _example_of_trace(rng, narrow_noise(rng))


def _example_of_trace(rng: np.random.Generator, trace: SimulatedRecording) -> PosteriorExample:
    trace = replace(trace, t_s=trace.t_s + rng.random())  # a signal starts at any time within a second
    return _example(trace.observations(), _truth_of(trace), _cause_in_trace)


def scene_example(
    rng: np.random.Generator, library: BeatLibrary, scenes: Sequence[ObservedScene], kind: SceneKind
) -> PosteriorExample:
    """Draw an augmented copy of one of the rendered `scenes`."""
    scene, rival = scenes[rng.integers(len(scenes))], kind.rival is not None
    # Nothing in a bare trace could tell another rhythm from a pulse.
    bare, pulse = not (rival or kind.short) and rng.random() < _BARE_SHARE, rng.random() < kind.pulse_share
    scene = excerpt(rng, scene) if kind.short else scene
    scene = augmented(rng, scene, library, pulse=pulse, rival=rival, gestures=not bare)
    scene = replace(scene, t_s=scene.t_s + rng.random())
    if not bare:
        return _example(scene.observations(), _truth_of(scene), partial(_cause_in_scene, scene))
    observations = scene.bare_trace()
    if rng.random() < _GREEN_SHARE:
        observations = (Observation.of_pulse(each.t_s, each.faces[0].signal[1]) for each in observations)
    return _example(observations, _truth_of(scene), _cause_in_trace)


def recorded_example(signal: Signal) -> PosteriorExample:
    """Return the example of a user's recording."""
    true_bpm = signal.recording.true_bpm
    return _example(signal.observations, lambda t_s: (true_bpm.get(round(t_s), np.nan), 0), _cause_in_trace)


def _example(
    observations: Iterable[Observation],
    truth: Callable[[float], tuple[float, float]],
    cause: Callable[[FeatureBlock, Floats], Reason | None],
) -> PosteriorExample:
    def seconds() -> Iterator[tuple[Floats, float, float, int]]:
        extractor = PosteriorFeatures(rate_hz=RATE_HZ)
        for t_s, block in list(preprocessed(observations))[:-1]:
            if (rows := extractor.rows(block)) is not None:
                kept = rows if block.video else rows[:, :_FIRST_REFERENCE]
                yield kept, *truth(t_s), (*CAUSES, None).index(cause(block, rows))

    features, bpm, gone_s, causes = map(np.array, zip(*seconds(), strict=True))
    return PosteriorExample(np.rint(features / FEATURE_STEP).astype(np.int8), bpm, gone_s, causes.astype(np.int8))


def _truth_of(recording: SimulatedRecording | ObservedScene) -> Callable[[float], tuple[float, float]]:
    times_s, pulsing_s = recording.t_s, recording.t_s[recording.present > 0]

    def truth(t_s: float) -> tuple[float, float]:
        since_s = max(times_s[0], t_s - TRUTH_WINDOW_S)
        first, last = np.interp((since_s, t_s), times_s, recording.phase)
        gone_s = t_s - pulsing_s[pulsing_s <= t_s].max(initial=-np.inf)
        return (last - first) * 60 / (2 * np.pi * (t_s - since_s)), gone_s

    return truth


def _cause_in_trace(block: FeatureBlock, _: Floats) -> Reason | None:
    coded = any(cycle.rivals_pulse(PULSE_BAND.max_per_min) for cycle in block.clock.cycles)
    return Reason.COMPRESSION if coded else None


def _cause_in_scene(scene: ObservedScene, _: FeatureBlock, features: Floats) -> Reason | None:
    """Return the first of the scene's causes that shows in its signals at the time."""
    if "slow_lamp" in scene.kinds:
        return Reason.FLICKER
    movement = MOVEMENT_UNIT * features[0, POSTERIOR_FEATURES.index("movement")]
    swaying = scene.kinds & {"sway", "camera_sway", "added_sway"}
    if movement > (_SWAYING if swaying else _RESTLESS) or "slow_sway" in scene.kinds:
        return Reason.MOTION
    if Reason.FLICKER in scene.causes and "rival" in scene.kinds and (features[:, _LIGHT_LINES] > _DISTINCT).any():
        return Reason.FLICKER
    return Reason.COMPRESSION if Reason.COMPRESSION in scene.causes else None
