"""The gate: publishes a rate only when it can be trusted, and otherwise says why not."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from pulsegate.core.samples import Sample
from pulsegate.dsp.conditioner import Stretch
from pulsegate.dsp.cycles.pattern import Cycle
from pulsegate.inference.judge.judge import Judge
from pulsegate.inference.model_set import ModelSet
from pulsegate.inference.segmenter import Segment
from pulsegate.reading import Reason, State
from pulsegate.vitals.conditions import Conditions
from pulsegate.vitals.confidence import ConfidenceMap
from pulsegate.vitals.rate import MAX_BPM, estimate_rate
from pulsegate.vitals.rhythm import RhythmWatch
from pulsegate.vitals.vetoes import Vetoes

_FIRST_RATE_S = 6.5  # of signal; before it, the filter's start weighs enough to put a rate 5 bpm off
WARM_UP_S = 8.0  # a good signal opens the gate within this; after it, a closed gate owes a reason


@dataclass(frozen=True)
class Verdict:
    """The gate's decision for one second."""

    state: State
    reason: Reason | None = None
    bpm: float | None = None
    confidence: float | None = None
    segment: Segment | None = None
    """The pulse that the decision rests on."""
    evidence: float = -math.inf
    """For a published rate: the networks' own log odds, from which the confidence comes."""


class Gate:
    """Weighs the networks' evidence against the scene's."""

    def __init__(self, models: ModelSet, *, min_confidence: float | None = None) -> None:
        """A `min_confidence` above the highest confidence is the strictest gate, not a closed one."""
        manifest = models.manifest
        self._confidence = ConfidenceMap(*manifest.confidence_map)
        wanted = manifest.threshold if min_confidence is None else min_confidence
        self._min_confidence = min(wanted, self._confidence.highest)
        self.conditions = Conditions()
        self._vetoes = Vetoes(rate_hz=manifest.sample_rate_hz)
        self._rhythm = RhythmWatch(rate_hz=manifest.sample_rate_hz)
        self._judges = {
            by_color: Judge(models.judge, manifest.judge.inputs, rate_hz=manifest.sample_rate_hz)
            for by_color in (True, False)
            if models.judge and manifest.judge
        }
        self.reset()

    def reset(self) -> None:
        """Forget the scene."""
        self.conditions.reset()
        self._start_s = -math.inf
        self._cycles: tuple[Cycle, ...] = ()

    def watch(self, sample: Sample) -> None:
        """Take note of one sample."""
        self.conditions.add(sample)

    def decide(self, t_s: float, stretch: Stretch, segments: Iterable[Segment]) -> Verdict:
        """Return the verdict at `t_s`. The first segment that passes gives the rate; the rest are not looked at."""
        self._follow(stretch)
        if obstacle := self.conditions.obstacle(t_s):
            return Verdict(*obstacle)
        refusals = []
        for segment in segments:
            verdict = self._judge(segment, t_s)
            if verdict.state is State.OK:
                return verdict
            refusals.append(verdict)
        causes = [*(verdict.reason for verdict in refusals if verdict.reason), *self.hindrances(), Reason.WEAK_PULSE]
        best = max(refusals, key=lambda verdict: verdict.confidence or 0, default=Verdict(State.UNRELIABLE))
        if t_s - self._start_s < WARM_UP_S and causes[0] is not Reason.MOTION and not self.conditions.owes_reason(t_s):
            return replace(best, state=State.WARMING_UP, reason=None)
        return replace(best, reason=causes[0])

    def hindrances(self) -> list[Reason]:
        """Return all that is amiss in the scene, whether or not the pulse gets through it."""
        scene = self.conditions.scene
        seen = [*self._vetoes.disturbances(scene), *self.conditions.handicaps()] if scene else []
        # A lamp or an exposure that repeats exactly is a cycle too, and no fault of the codec.
        coded = Reason.FLICKER not in seen and any(cycle.rivals_pulse(MAX_BPM) for cycle in self._cycles)
        return list(dict.fromkeys([*seen, Reason.COMPRESSION] if coded else seen))

    def _follow(self, stretch: Stretch) -> None:
        if stretch.start_s != self._start_s:
            self._start_s = stretch.start_s
            self._vetoes.reset()
            self._rhythm.reset()
            for judge in self._judges.values():
                judge.reset()
        self._cycles = stretch.cycles
        if stretch.scene is not None:
            self._vetoes.add(stretch.scene)

    def _judge(self, segment: Segment, t_s: float) -> Verdict:
        """Return `ok`, or a refusal, which has a reason only if a veto overruled the networks."""
        estimate, scene = estimate_rate(segment), self.conditions.scene
        if estimate is None:
            return Verdict(State.UNRELIABLE, segment=segment)
        judge, age_s = self._judges.get(segment.by_color), t_s - self._start_s
        evidence = judge.evidence(segment, estimate.bpm, self._cycles, age_s) if judge else estimate.evidence
        confidence = self._confidence(evidence)
        if scene and (veto := self._vetoes.against(estimate.bpm, scene, by_color=segment.by_color)):
            overruled = veto is not Reason.WEAK_PULSE and confidence >= self._min_confidence
            return Verdict(State.UNRELIABLE, veto if overruled else None, segment=segment)
        if self._rhythm.doubts(estimate.bpm, segment.raw, age_s):
            return Verdict(State.UNRELIABLE, segment=segment)
        if confidence < self._min_confidence or age_s < _FIRST_RATE_S:
            return Verdict(State.UNRELIABLE, confidence=confidence, segment=segment)
        return Verdict(State.OK, None, round(estimate.bpm, 1), confidence, segment, evidence)
