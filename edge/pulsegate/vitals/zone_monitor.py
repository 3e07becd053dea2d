"""Reports on one part of the picture: on whoever is in it, or on why nothing can be measured there."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from pulsegate.core.arrays import Floats
from pulsegate.core.observation import Delivery, FaceObservation, Observation
from pulsegate.core.zones import FIRST_RATE_S
from pulsegate.reading import Reading, Reason, State
from pulsegate.vitals.breathing import BreathingEstimator
from pulsegate.vitals.conditions import Conditions
from pulsegate.vitals.gate import Decision
from pulsegate.vitals.presence import Continuity, Presence
from pulsegate.vitals.report import Report
from pulsegate.vitals.restarts import Restarts
from pulsegate.vitals.subject import Subject
from pulsegate.vitals.visit import Visit
from pulsegate.vitals.wave import PulseWave

WARM_UP_S = FIRST_RATE_S + 1.5  # a good signal gives a rate within this; later, a reading without one has a reason


class ZoneMonitor:
    """Makes a `Visit` and a `Subject` when a person comes, and drops them when the face goes. Breathing may go on."""

    def __init__(
        self,
        new_subject: Callable[[float], Subject],
        new_breathing: Callable[[], BreathingEstimator] | None,
        new_visit: Callable[[], Visit],
        visit_numbers: Iterator[int],
        *,
        device: str,
        zone: str | None,
    ) -> None:
        """All zones draw on the same `visit_numbers`."""
        self._new_subject, self._new_visit, self._visit_numbers = new_subject, new_visit, visit_numbers
        self._device, self._zone = device, zone
        self._visit: Visit | None = None
        self._presence, self._hidden = Presence(), False
        self._wave: PulseWave | None = None
        self._conditions, self._restarts = Conditions(zone), Restarts()
        self._subject: Subject | None = None
        self._breathing = new_breathing() if new_breathing else None
        self._pending: list[Observation] = []

    def add(self, observation: Observation) -> None:
        """Take one observation, later than the last."""
        self._pending.append(observation)

    def _follow_frame(self, observation: Observation) -> None:
        face = None
        for each in observation.faces:
            face = each if each.zone == self._zone else face
        self._conditions.add(observation, face)
        if observation.delivery is Delivery.NEW:
            self._hidden = not face and bool(self._visit and self._presence.face and self._presence.face.details)
            if self._breathing:
                hidden = None if face else {each.zone: each for each in observation.hidden_chests}.get(self._zone)
                self._breathing.add(observation.t_s, face, hidden)
        if face:
            self._follow(face, observation.t_s)
        if self._subject:
            self._subject.add(observation, face)

    def report(self, second: int) -> Report:
        """Return the report that is due at `second`."""
        for observation in self._pending:  # together they take half the time, since each picture empties the caches
            self._follow_frame(observation)
        self._pending.clear()
        conditions, obstacle = self._conditions, self._conditions.obstacle(second)
        if self._hidden and not obstacle:  # it is in doubt who is there
            obstacle = State.NO_FACE, None
        in_view = obstacle is None or obstacle[0] is State.UNRELIABLE
        frozen = obstacle == (State.UNRELIABLE, Reason.FROZEN)
        if frozen:  # the face is in view, though its signal has stopped
            self._subject, self._restarts = None, Restarts()
            self._presence.hold(second - 1)
        elif not in_view and self._presence.has_left(second):
            self._visit = self._subject = conditions.face = None
        stalled = frozen or conditions.looping or obstacle == (State.NO_CAMERA, None)
        decision = Decision()
        breathing, breathing_wave = self._decide_breathing(second, in_view=in_view, stalled=stalled)
        if in_view and self._subject and self._visit:
            expected_bpm = self._visit.bpm_before(self._subject.start_s)
            decision = self._subject.heart_rate(second, measurable=obstacle is None, expected_bpm=expected_bpm)
        faults = self._faults() if in_view else ()
        state, reason = obstacle or self._state(second, decision, faults)
        reading = Reading(
            device=self._device,
            zone=self._zone,
            t=float(second),
            state=state,
            reason=reason,
            bpm=decision.per_min,
            confidence=decision.confidence,
            breaths_per_min=breathing.per_min,
            breathing_confidence=breathing.confidence,
        )
        face, estimate = conditions.face if in_view else None, decision.estimate
        window = estimate.window
        self._wave = PulseWave.of(window, second, self._wave) if window and state is State.OK else None
        details = face, window, estimate.logit, conditions.fps, faults
        return self._with_visit(Report(reading, *details, wave=self._wave, breathing_wave=breathing_wave), decision)

    def _decide_breathing(self, second: int, *, in_view: bool, stalled: bool) -> tuple[Decision, Floats | None]:
        if not self._breathing:
            return Decision(), None
        if stalled:
            self._breathing.restart()
        return self._breathing.decide(second, face_in_view=in_view)

    def _follow(self, face: FaceObservation, t_s: float) -> None:
        continuity = self._presence.follow(face, t_s)
        if continuity is Continuity.NEW_PERSON or not self._visit:
            self._visit = self._new_visit()
        restarted = continuity is not Continuity.UNBROKEN or not self._subject
        if restarted:
            self._subject = self._new_subject(t_s)
        self._restarts.add(t_s, face.details, restarted=restarted)

    def _with_visit(self, report: Report, decision: Decision) -> Report:
        """Count the report's reading in the visit, and add the visit's state to both."""
        if not (visit := self._visit):
            return report
        if not (report.face and visit.admits(report.reading, report.face)):
            return replace(report, visit=visit.record)
        number = visit.record.number if visit.record else next(self._visit_numbers)
        result = visit.add(report.reading, number, decision, report.wave)
        reading = replace(report.reading, visit=number, progress=round(visit.progress, 3))
        return replace(report, reading=reading, visit=visit.record, result=result)

    def _state(self, t_s: float, decision: Decision, faults: tuple[Reason, ...]) -> tuple[State, Reason | None]:
        if decision.per_min is not None:
            return State.OK, None
        reason = next(iter(faults), Reason.WEAK_PULSE)
        young = self._subject is not None and t_s - self._subject.start_s < WARM_UP_S
        if young and reason is not Reason.MOTION and not self._restarts.overdue(t_s):
            return State.WARMING_UP, None
        return State.UNRELIABLE, reason

    def _faults(self) -> tuple[Reason, ...]:
        """Return all that is amiss, the most pressing first."""
        disturbance = self._subject.disturbance() if self._subject else None
        faults = [*self._restarts.causes(), *self._conditions.faults()]
        # Darkness and a small face make a codec's errors count for more, so they are the first things to mend.
        ranked = [*faults, disturbance] if disturbance is Reason.COMPRESSION else [disturbance, *faults]
        if Reason.LOW_LIGHT in faults:  # its noise also shakes the tracker, which looks like motion
            ranked.sort(key=lambda fault: fault is Reason.MOTION)
        return tuple(fault for fault in dict.fromkeys(ranked) if fault)
