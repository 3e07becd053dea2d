"""The heart rate's stages, joined: preprocessing, the filter, the segmenter, the rate and its confidence."""

from collections.abc import Callable, Iterator

from pulsegate.core.bands import PULSE_BAND
from pulsegate.core.observation import FaceDetails, FaceObservation, Observation
from pulsegate.dsp.codec_artifacts.pattern import Cycle
from pulsegate.dsp.preprocessor import Preprocessor
from pulsegate.dsp.projections import Projection
from pulsegate.inference.confidence.model import ConfidenceModel
from pulsegate.inference.model_set import ModelSet
from pulsegate.inference.pulse_filter import PulseFilter
from pulsegate.inference.segmenter import Segmenter
from pulsegate.inference.window import PulseWindow
from pulsegate.reading import Reason
from pulsegate.vitals.gate import Estimate
from pulsegate.vitals.heart_rate.rate import mean_rate, reliability_logit
from pulsegate.vitals.heart_rate.rhythm import IrregularRhythmDetector
from pulsegate.vitals.heart_rate.vetoes import Vetoes

_FIRST_RATE_S = 6.5  # of signal; before it, the filter's start-up transient can put a rate 5 bpm off


class _Branch:
    """The networks' states for one input: the skin's colour, or one channel alone."""

    def __init__(self, models: ModelSet, *, by_color: bool) -> None:
        entry, rate_hz = models.manifest.judge, models.manifest.sample_rate_hz
        self.filter = PulseFilter(models)
        self.segmenter = Segmenter(models, self.filter.channels, by_color=by_color)
        self.confidence = (
            ConfidenceModel(models.confidence, entry.inputs, rate_hz=rate_hz) if models.confidence and entry else None
        )


class HeartRateEstimator:
    """Looks for the pulse in colour, which separates it from motion, and in one channel, which survives a codec."""

    def __init__(self, models: ModelSet, projection: Callable[[float], Projection] | None, start_s: float) -> None:
        rate_hz = models.manifest.sample_rate_hz
        self._start_s = start_s
        self._preprocessor = Preprocessor(rate_hz=rate_hz, projection=projection(rate_hz) if projection else None)
        self._branches = _Branch(models, by_color=True), _Branch(models, by_color=False)
        self._vetoes = Vetoes(rate_hz=rate_hz)
        self._rhythm = IrregularRhythmDetector(rate_hz=rate_hz)
        self._cycles: tuple[Cycle, ...] = ()
        self._details: FaceDetails | None = None
        self._has_background = False

    def add(self, observation: Observation, face: FaceObservation | None) -> None:
        """Take the next frame, and the person's face if it was measured in it."""
        self._preprocessor.add(observation, face)
        if face:
            self._details = face.details
            self._has_background = bool(observation.background and observation.background.light)

    def estimates(self, t_s: float) -> Iterator[Estimate]:
        """Filter the new samples, and return the estimates, colour first. Each is worked out on demand."""
        block, fed = self._preprocessor.take(), []
        self._cycles = block.cycles
        if block.scene is not None:
            self._vetoes.add(block.scene)
        for branch, features in zip(self._branches, (block.color, block.single), strict=True):
            if features is not None:
                branch.segmenter.add(branch.filter.apply(features))
                fed.append(branch)
        windows = ((branch, branch.segmenter.mark(self._start_s)) for branch in fed)
        return (self._estimate(branch, window, t_s - self._start_s) for branch, window in windows if window)

    def disturbances(self) -> list[Reason]:
        """Return what would hide a pulse at any rate, the most pressing first."""
        seen = self._vetoes.disturbances(self._details) if self._details else []
        coded = any(cycle.rivals_pulse(PULSE_BAND.max_per_min) for cycle in self._cycles)
        return [*seen, Reason.COMPRESSION] if coded else seen

    def _estimate(self, branch: _Branch, window: PulseWindow, age_s: float) -> Estimate:
        bpm = mean_rate(window)
        if bpm is None:
            return Estimate(None, window=window)
        model = branch.confidence
        logit = model.logit(window, bpm, self._cycles, age_s) if model else reliability_logit(window)
        veto = None
        if self._details:
            veto = self._vetoes.against(bpm, self._details, by_color=window.by_color, has_room=self._has_background)
        if not veto and self._rhythm.doubts(bpm, window.raw, age_s):
            veto = Reason.WEAK_PULSE
        return Estimate(bpm, logit, veto, age_s < _FIRST_RATE_S, window)
