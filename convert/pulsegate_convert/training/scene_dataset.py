"""The scene model's training data: its inputs and the truth, from rendered scenes run through the other networks."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.inference.scene.features import SCENE_FEATURES, scene_features
from pulsegate.inference.scene.model import CAUSES
from pulsegate.inference.window import PulseWindow
from pulsegate.vitals.heart_rate.rate import mean_rate
from pulsegate_convert.networks.streaming_filter import RATE_HZ
from pulsegate_convert.rendering.augmentation import MAX_STRETCH
from pulsegate_convert.rendering.collection import DURATION_S, SceneCollection
from pulsegate_convert.rendering.observed import ObservedScene
from pulsegate_convert.rendering.preprocessing import PreprocessedScene, preprocessed
from pulsegate_convert.training.chunks import in_chunks
from pulsegate_convert.training.confidence_dataset import ConfidenceDataset, rated_seconds, truth
from pulsegate_convert.training.signal_networks import FIRST_S, SignalNetworks

_SECONDS = math.ceil(DURATION_S * MAX_STRETCH)
_ALONE_SHARE = 0.08  # a model set that borrows the scene model may have only one input
_STEPS = _SECONDS + 1 - FIRST_S


@dataclass(frozen=True)
class SceneDataset(ConfidenceDataset):
    """A sequence for each scene's colour, and one for its green. A second without a rate has an infinite error."""

    causes: Floats
    """For each sequence, which of `CAUSES` its scene has."""


def scene_dataset(
    folder: Path, networks: SignalNetworks, scenes: SceneCollection, *, count: int, seed: int
) -> SceneDataset:
    """Return the sequences of `count` augmented scenes. The results are kept in `folder`."""

    def batch(rngs: list[np.random.Generator]) -> list[Floats]:
        drawn = [scenes.draw(rng, rivals=True) for rng in rngs]
        inputs = [preprocessed(scene, rate_hz=RATE_HZ) for scene in drawn]
        windows = iter(networks.windows([signal for each in inputs for signal in each.signals], _SECONDS))
        sequences = []
        for rng, scene, each in zip(rngs, drawn, inputs, strict=True):
            own = [next(windows) for _ in each.signals]
            others = own[::-1] if len(own) == 2 and rng.random() > _ALONE_SHARE else [None] * len(own)
            sequences += [_sequence(rng, scene, each, *pair) for pair in zip(own, others, strict=True)]
        return list(map(np.stack, zip(*sequences, strict=True)))

    return SceneDataset(*in_chunks(folder, "scenes", batch, count=count, seed=seed))


def _sequence(
    rng: np.random.Generator,
    scene: ObservedScene,
    inputs: PreprocessedScene,
    windows: dict[int, PulseWindow],
    others: dict[int, PulseWindow] | None,
) -> tuple[Floats, ...]:
    """Return the fields of `SceneDataset` for one of a scene's inputs. `others` are the other input's windows."""
    features = np.zeros((_STEPS, len(SCENE_FEATURES)), np.float16)
    error, gone_s = np.full((2, _STEPS), np.nan, np.float32)
    for step, second in enumerate(rated_seconds(rng, len(inputs.clocks))):
        window, clock = windows[second], inputs.clocks[second - 1]
        channels = inputs.scene[round(window.start_s * RATE_HZ) :][: len(window.pulse)]
        bpm, other = mean_rate(window), others[second].pulse if others else None
        features[step] = scene_features(channels, window, other, inputs.face, clock, bpm, second)
        error[step], gone_s[step] = truth(scene, second, bpm or np.inf)
    return features, error, gone_s, np.array([cause in scene.causes for cause in CAUSES])
