"""Checks rates with a set's confidence model and scene model, as its calibration expects."""

import math
from functools import cache

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.bands import PULSE_BAND
from pulsegate.dsp.preprocessor import FeatureBlock
from pulsegate.dsp.scene import SCENE_CHANNELS
from pulsegate.inference.legacy.confidence.model import ConfidenceModel
from pulsegate.inference.legacy.scene.features import WINDOW_S, scene_features
from pulsegate.inference.legacy.scene.model import SceneModel
from pulsegate.inference.manifest import Manifest
from pulsegate.inference.model_set import SHIPPED, ModelSet
from pulsegate.inference.window import Candidate, Second
from pulsegate.reading import Reason

_KEPT_S = 2 * WINDOW_S + 1  # a window, and the longest delay that a filter may have


class LegacyCheck:
    """Follows one signal. Each of the filter's inputs has its own states, and the lower of the two logits counts."""

    def __init__(self, models: ModelSet) -> None:
        manifest, self._rate_hz = models.manifest, models.manifest.sample_rate_hz
        self._confidence = {by_color: ConfidenceModel(models) for by_color in (True, False)}
        self._scene_models, self._posterior = {}, None
        if entry := manifest.scene:
            self._scene_models = {each: SceneModel(models.optional["scene"], entry.inputs) for each in (True, False)}
        else:  # the confidence model alone would take a lamp for a pulse
            self._posterior = models.new_posterior()
        self._scene: Floats = np.zeros((0, len(SCENE_CHANNELS)))
        self.cause: Reason | None = None
        """What most likely disturbs the signal, if anything does."""

    def logits(self, second: Second) -> list[float]:
        """Take the next second, and return the log odds that each of its candidates is right."""
        block, clock = second.block, second.block.clock
        own = [self._confidence[each.window.by_color].logit(*each, clock, second.age_s) for each in second.candidates]
        if not second.face:
            coded = any(cycle.rivals_pulse(PULSE_BAND.max_per_min) for cycle in clock.cycles)
            self.cause = Reason.COMPRESSION if coded else None
            return own
        if self._posterior:
            passed = [logit >= _shipped_threshold() for logit in self._posterior.logits(second)]
            self.cause = self._posterior.cause
            return [logit if passes else -math.inf for logit, passes in zip(own, passed, strict=True)]
        self._keep(block)
        scenes = [self._step_scene_model(second, each) for each in second.candidates]
        self.cause = scenes[0][1] if scenes else None
        return [min(logit, scene_logit) for logit, (scene_logit, _) in zip(own, scenes, strict=True)]

    def _keep(self, block: FeatureBlock) -> None:
        if block.scene is not None:
            self._scene = np.concatenate([self._scene, block.scene])[-round(_KEPT_S * self._rate_hz) :]

    def _step_scene_model(self, second: Second, candidate: Candidate) -> tuple[float, Reason | None]:
        assert second.face
        window, bpm = candidate
        other = next((each.window.pulse for each in second.candidates if each is not candidate), None)
        length = min(len(window.pulse), round(WINDOW_S * self._rate_hz))
        scene = self._scene[: len(self._scene) - second.lag][-length:]
        features = scene_features(scene, window, other, second.face, second.block.clock, bpm, second.age_s)
        return self._scene_models[window.by_color].step(features)


@cache
def _shipped_threshold() -> float:
    """Return the logit from which the shipped gate publishes."""
    manifest = Manifest.read(SHIPPED / "default")
    slope, offset, *_ = manifest.confidence_map
    return (math.log(manifest.threshold / (1 - manifest.threshold)) - offset) / slope
