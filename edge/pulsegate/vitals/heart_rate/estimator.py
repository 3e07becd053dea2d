"""The heart rate's stages: preprocessing, filter, segmenter, rate, confidence model and scene model."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from pulsegate.core.arrays import Complexes, Floats
from pulsegate.core.bands import PULSE_BAND
from pulsegate.core.observation import FaceDetails, FaceObservation, Observation
from pulsegate.dsp.codec_artifacts.pattern import FrameClock
from pulsegate.dsp.preprocessor import Preprocessor
from pulsegate.dsp.projections import Projection
from pulsegate.dsp.scene import SCENE_CHANNELS
from pulsegate.inference.confidence.model import ConfidenceModel
from pulsegate.inference.model_set import ModelSet
from pulsegate.inference.pulse_filter import PulseFilter
from pulsegate.inference.scene.features import WINDOW_S, scene_features
from pulsegate.inference.scene.model import SceneModel
from pulsegate.inference.segmenter import Segmenter
from pulsegate.inference.window import PulseWindow
from pulsegate.reading import Reason
from pulsegate.vitals.gate import Estimate
from pulsegate.vitals.heart_rate.rate import mean_rate, pooled_rate
from pulsegate.vitals.heart_rate.rhythm import IrregularRhythmDetector


class _Branch:
    """The networks' states for one input: the skin's colour, or one channel alone."""

    def __init__(self, models: ModelSet, *, by_color: bool) -> None:
        self.filter = PulseFilter(models)
        self.segmenter = Segmenter(models, self.filter.channels, by_color=by_color)
        self.confidence = ConfidenceModel(models)
        self.scene = SceneModel(models.scene)


class HeartRateEstimator:
    """Looks for the pulse in colour, which separates it from motion, and in one channel, which survives a codec."""

    def __init__(self, models: ModelSet, projection: Callable[[float], Projection] | None, start_s: float) -> None:
        self._rate_hz = rate_hz = models.manifest.sample_rate_hz
        self._start_s, self._veto_logit = start_s, models.scene.veto_logit
        self._preprocessor = Preprocessor(rate_hz=rate_hz, projection=projection(rate_hz) if projection else None)
        self._branches = _Branch(models, by_color=True), _Branch(models, by_color=False)
        self._rhythm = IrregularRhythmDetector(rate_hz=rate_hz)
        self._clock = FrameClock()
        self._face: FaceDetails | None = None
        self._scene: Floats = np.zeros((0, len(SCENE_CHANNELS)))
        """Its rows reach from a window's length before the filter's output up to now."""
        self._cause: Reason | None = None

    def add(self, observation: Observation, face: FaceObservation | None) -> None:
        """Take the next frame, and the person's face if it was measured in it."""
        self._preprocessor.add(observation, face)
        self._face = face.details if face else self._face

    def estimates(self, t_s: float) -> Iterator[Estimate]:
        """Filter the new samples, and return the estimates, colour first. Each is judged on demand."""
        block, fed = self._preprocessor.take(), []
        for branch, features in zip(self._branches, (block.color, block.single), strict=True):
            if features is not None:
                branch.segmenter.add(branch.filter.apply(features))
                fed.append(branch)
        if fed and block.scene is not None:
            kept = round(WINDOW_S * self._rate_hz) + fed[-1].filter.lag
            self._scene = np.concatenate([self._scene, block.scene])[-kept:]
        self._clock, self._cause = block.clock, None
        return self._estimates(fed[-1:] if block.grey else fed, t_s - self._start_s)

    def disturbance(self) -> Reason | None:
        """Return the likeliest cause that would hide a pulse at any rate."""
        # A bare trace has no scene to show its causes, but a codec's cycles show in the trace itself.
        coded = not self._face and any(cycle.rivals_pulse(PULSE_BAND.max_per_min) for cycle in self._clock.cycles)
        return Reason.COMPRESSION if coded else self._cause

    def _estimates(self, branches: list[_Branch], age_s: float) -> Iterator[Estimate]:
        windows = {branch: window for branch in branches if (window := branch.segmenter.mark(self._start_s))}
        rated = [(window, mean_rate(window)) for window in windows.values()]
        for branch, (window, bpm) in zip(windows, rated, strict=True):
            other = next((each.pulse for each, _ in rated if each is not window), None)
            logit = branch.confidence.logit(window, bpm, self._clock, age_s)
            scene_logit, cause = self._judge_scene(branch, window, other, bpm, age_s)
            self._cause = cause if branch is branches[0] else self._cause
            vetoed = self._veto_logit is not None and scene_logit < self._veto_logit
            if bpm is not None:
                logit = min(logit, scene_logit) if self._veto_logit is None else logit
                vetoed = self._rhythm.doubts(bpm, window.raw, age_s) or vetoed
                bpm = pooled_rate(bpm, rated)
            yield Estimate(bpm, logit, vetoed, window=window)

    def _judge_scene(
        self, branch: _Branch, window: PulseWindow, other: Complexes | None, bpm: float | None, age_s: float
    ) -> tuple[float, Reason | None]:
        """Step the branch's scene model. A bare trace has no scene, so nothing in it speaks against the rate."""
        if not self._face:
            return math.inf, None
        scene = self._scene[: len(self._scene) - branch.filter.lag][-len(window.pulse) :]
        return branch.scene.step(scene_features(scene, window, other, self._face, self._clock, bpm, age_s))
