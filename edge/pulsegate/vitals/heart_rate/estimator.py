"""The heart rate's stages: preprocessing, then the filter and the segmenter to measure, and the posterior to check."""

from collections.abc import Callable
from dataclasses import replace

from pulsegate.core.observation import FaceDetails, FaceObservation, Observation
from pulsegate.dsp.preprocessor import Preprocessor
from pulsegate.dsp.projections import Projection
from pulsegate.inference.model_set import ModelSet
from pulsegate.inference.pulse_filter import PulseFilter
from pulsegate.inference.segmenter import Segmenter
from pulsegate.inference.window import Candidate, Second
from pulsegate.reading import Reason
from pulsegate.vitals.gate import Estimate
from pulsegate.vitals.heart_rate.rate import mean_rate
from pulsegate.vitals.heart_rate.rhythm import IrregularRhythmDetector

# The first input's wave is shown while its rate is within this share of the other's, and its logit no further below.
_MAX_RATE_DIFFERENCE, _MAX_LOGIT_DEFICIT = 0.03, 1.5


class _Branch:
    """The networks' states for one input: the skin's colour, or one channel alone."""

    def __init__(self, models: ModelSet, *, by_color: bool) -> None:
        self.filter = PulseFilter(models)
        self.segmenter = Segmenter(models, self.filter.channels, by_color=by_color)


class HeartRateEstimator:
    """Looks for the pulse in colour, which separates it from motion, and in one channel, which survives a codec."""

    def __init__(self, models: ModelSet, projection: Callable[[float], Projection] | None, start_s: float) -> None:
        rate_hz, self._start_s = models.manifest.sample_rate_hz, start_s
        self._preprocessor = Preprocessor(rate_hz=rate_hz, projection=projection(rate_hz) if projection else None)
        self._branches = _Branch(models, by_color=True), _Branch(models, by_color=False)
        self._check = models.new_check()
        self._rhythm = IrregularRhythmDetector(rate_hz=rate_hz)
        self._face: FaceDetails | None = None
        self._had_color = self.lost_color = False
        """Whether the picture has just turned grey, as at a switch to night mode. That breaks the signal."""

    def add(self, observation: Observation, face: FaceObservation | None) -> None:
        """Take the next frame, and the person's face if it was measured in it."""
        self._preprocessor.add(observation, face)
        self._face = face.details if face else self._face

    def estimates(self, t_s: float) -> list[Estimate]:
        """Filter the new samples, and return an estimate for each input."""
        block, age_s, fed = self._preprocessor.take(), t_s - self._start_s, []
        self.lost_color, self._had_color = self._had_color and block.grey, block.video and not block.grey
        for branch, features in zip(self._branches, (block.color, block.single), strict=True):
            if features is not None:
                branch.segmenter.add(branch.filter.apply(features))
                fed.append(branch)
        windows = (branch.segmenter.mark(self._start_s) for branch in (fed[-1:] if block.grey else fed))
        candidates = [Candidate(window, mean_rate(window)) for window in windows if window]
        logits = self._check.logits(Second(block, candidates, age_s, self._face, fed[-1].filter.lag if fed else 0))
        estimates = [
            Estimate(bpm, logit, bpm is not None and self._rhythm.doubts(bpm, window.raw, age_s), window=window)
            for (window, bpm), logit in zip(candidates, logits, strict=True)
        ]
        return [_with_wave_of(estimates[0], each) for each in estimates]

    def disturbance(self) -> Reason | None:
        """Return the likeliest cause that would hide a pulse at any rate."""
        return self._check.cause


def _with_wave_of(first: Estimate, estimate: Estimate) -> Estimate:
    """Show the first input's wave while it is about as good, because each change of input breaks the run of beats."""
    agrees = first.per_min and estimate.per_min and abs(estimate.per_min / first.per_min - 1) <= _MAX_RATE_DIFFERENCE
    return (
        replace(estimate, window=first.window)
        if agrees and first.logit > estimate.logit - _MAX_LOGIT_DEFICIT
        else estimate
    )
