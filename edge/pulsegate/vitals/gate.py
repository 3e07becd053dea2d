"""The gate: publishes a rate only when it can be trusted, and otherwise says why not."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from pulsegate.dsp.conditioner import Stretch
from pulsegate.inference.manifest import Manifest
from pulsegate.inference.segmenter import Segment
from pulsegate.reading import Reason, State
from pulsegate.samples import Sample
from pulsegate.vitals.conditions import Conditions
from pulsegate.vitals.rate import estimate_rate
from pulsegate.vitals.vetoes import Vetoes

_WARM_UP_S = 8.0  # a good signal opens the gate within this; after it, a closed gate owes a reason


@dataclass(frozen=True)
class Verdict:
    """The gate's decision for one second."""

    state: State
    reason: Reason | None = None
    bpm: float | None = None
    confidence: float | None = None
    segment: Segment | None = None
    """The pulse that the decision rests on."""


class Gate:
    """Weighs the segmenter's trust against the scene's evidence."""

    def __init__(self, manifest: Manifest, *, min_confidence: float | None = None) -> None:
        self._slope, self._offset = manifest.confidence_map
        self._min_confidence = manifest.threshold if min_confidence is None else min_confidence
        self.conditions = Conditions()
        self._vetoes = Vetoes(rate_hz=manifest.sample_rate_hz)
        self._start_s = -math.inf

    def reset(self) -> None:
        """Forget the scene."""
        self.conditions.reset()
        self._vetoes.reset()

    def watch(self, sample: Sample) -> None:
        """Take note of one sample."""
        self.conditions.add(sample)

    def decide(self, t_s: float, stretch: Stretch, segments: Iterable[Segment]) -> Verdict:
        """Return the verdict at `t_s`. The first segment that passes gives the rate."""
        if stretch.start_s != self._start_s:
            self._start_s = stretch.start_s
            self._vetoes.reset()
        if stretch.scene is not None:
            self._vetoes.add(stretch.scene)
        if obstacle := self.conditions.obstacle(t_s):
            return Verdict(*obstacle)
        scene = self.conditions.scene
        best: Segment | None = None
        best_confidence: float | None = None
        veto: Reason | None = None
        for segment in segments:
            best = best or segment
            if (estimate := estimate_rate(segment)) is None:
                continue
            confidence = self._confidence(estimate.evidence)
            objection = self._vetoes.against(estimate.bpm, scene, by_color=segment.by_color) if scene else None
            if objection is None and confidence >= self._min_confidence:
                return Verdict(State.OK, None, round(estimate.bpm, 1), confidence, segment)
            if objection is None and confidence > (best_confidence or -1):
                best, best_confidence = segment, confidence
            if objection is not Reason.WEAK_PULSE and confidence >= self._min_confidence:
                veto = veto or objection
        cause = veto or (self._vetoes.disturbance(scene) if scene else None)
        if t_s - self._start_s < _WARM_UP_S and cause is not Reason.MOTION:
            return Verdict(State.WARMING_UP, None, None, best_confidence, best)
        reason = cause or self.conditions.handicap() or Reason.WEAK_PULSE
        return Verdict(State.UNRELIABLE, reason, None, best_confidence, best)

    def _confidence(self, evidence: float) -> float:
        return round(0.5 + 0.5 * math.tanh((self._slope * evidence + self._offset) / 2), 3)
