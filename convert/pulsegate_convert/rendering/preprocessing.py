"""What the device's signal stage makes of an observed scene, second by second."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.observation import FaceDetails
from pulsegate.dsp.codec_artifacts.pattern import FrameClock
from pulsegate.dsp.preprocessor import FeatureBlock, Preprocessor
from pulsegate_convert.rendering.observed import ObservedScene

_BARE_SHARE, _GREEN_SHARE = 0.25, 0.3


@dataclass(frozen=True)
class PreprocessedScene:
    """The arrays have a row for each sample."""

    signals: list[Floats]
    """The features of each input that the device would rate: colour, green, or both in that order."""
    scene: Floats
    """As in `FeatureBlock`, and empty for a bare trace."""
    clocks: list[FrameClock]
    """As known at the end of each whole second."""
    face: FaceDetails


def preprocessed(scene: ObservedScene, *, rate_hz: float, bare: bool = False) -> PreprocessedScene:
    """Return the networks' inputs. If `bare`, they are of the skin's colour alone, as another tool would export it."""
    frames = scene.bare_trace() if bare else scene.observations()
    preprocessor, blocks = Preprocessor(rate_hz=rate_hz), list[FeatureBlock]()
    for second, observations in groupby(frames, key=lambda observation: int(observation.t_s)):
        for observation in observations:
            preprocessor.add(observation, observation.faces[0])
        blocks += [preprocessor.take(), *[FeatureBlock()] * (second - len(blocks))]

    color, single, channels = (
        np.concatenate([part for block in blocks if (part := getattr(block, name)) is not None] or [[]])
        for name in ("color", "single", "scene")
    )
    grey = 2 * sum(block.grey for block in blocks) > len(blocks)
    signals = [signal for signal in ((single,) if grey else (color, single)) if len(signal)]
    return PreprocessedScene(signals, channels, [block.clock for block in blocks[:-1]], FaceDetails(0, 0, *scene.face))


def draw_input(rng: np.random.Generator, scene: ObservedScene, *, rate_hz: float) -> tuple[Floats, list[FrameClock]]:
    """Return the features and the clocks of one of the filter's inputs: colour or green, of the video or of a trace."""
    inputs = preprocessed(scene, rate_hz=rate_hz, bare=rng.random() < _BARE_SHARE)
    return inputs.signals[-1 if rng.random() < _GREEN_SHARE else 0], inputs.clocks
