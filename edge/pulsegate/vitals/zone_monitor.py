"""Reports on one part of the picture: on whoever is in it, or on why nothing can be measured there."""

from collections.abc import Callable

from pulsegate.core.observation import FaceObservation, Observation
from pulsegate.reading import Reading, Reason, State
from pulsegate.vitals.conditions import Conditions
from pulsegate.vitals.gate import Decision
from pulsegate.vitals.report import Report
from pulsegate.vitals.restarts import Restarts
from pulsegate.vitals.subject import Subject

WARM_UP_S = 8.0  # a good signal gives a rate within this; from then on, a reading without one has a reason


class ZoneMonitor:
    """Makes a `Subject` when a person comes, and drops it when they go."""

    def __init__(self, new_subject: Callable[[FaceObservation, float], Subject], *, device: str) -> None:
        self._new_subject, self._device = new_subject, device
        self._conditions, self._restarts = Conditions(), Restarts()
        self._subject: Subject | None = None

    def add(self, observation: Observation) -> None:
        """Take one observation, later than the last."""
        face = observation.faces[0] if observation.faces else None
        self._conditions.add(observation, face)
        if face:
            restarted = not (self._subject and self._subject.continues_with(face, observation.t_s))
            if restarted:
                self._subject = self._new_subject(face, observation.t_s)
            self._restarts.add(observation.t_s, face.details, restarted=restarted)
        if self._subject:
            self._subject.add(observation, face)

    def report(self, second: int) -> Report:
        """Return the report that is due at `second`."""
        conditions, obstacle = self._conditions, self._conditions.obstacle(second)
        in_view = obstacle is None or obstacle[0] is State.UNRELIABLE
        frozen = obstacle == (State.UNRELIABLE, Reason.FROZEN)
        if frozen:
            self._restarts = Restarts()
        if frozen or not in_view:  # when a frozen picture moves again, it may show someone else
            self._subject = None
        decision = self._subject.heart_rate(second, measurable=obstacle is None) if self._subject else Decision()
        faults = self._faults() if in_view else ()
        state, reason = obstacle or self._state(second, decision, faults)
        reading = Reading(
            device=self._device,
            t=float(second),
            state=state,
            reason=reason,
            bpm=decision.per_min,
            confidence=decision.confidence,
        )
        face, estimate = conditions.face if in_view else None, decision.estimate
        return Report(reading, face, estimate.window, estimate.logit, conditions.fps, faults)

    def _state(self, t_s: float, decision: Decision, faults: tuple[Reason, ...]) -> tuple[State, Reason | None]:
        if decision.per_min is not None:
            return State.OK, None
        reason = decision.reason or next(iter(faults), Reason.WEAK_PULSE)
        young = self._subject is not None and t_s - self._subject.start_s < WARM_UP_S
        if young and reason is not Reason.MOTION and not self._restarts.overdue(t_s):
            return State.WARMING_UP, None
        return State.UNRELIABLE, reason

    def _faults(self) -> tuple[Reason, ...]:
        """Return all that is amiss, the most pressing first."""
        disturbances = self._subject.disturbances() if self._subject else []
        faults = dict.fromkeys([*disturbances, *self._restarts.causes(), *self._conditions.faults()])
        others = tuple(fault for fault in faults if fault is not Reason.COMPRESSION)
        # A lamp or an exposure that repeats exactly looks like a codec's cycle too.
        coded = Reason.COMPRESSION in faults and Reason.FLICKER not in faults
        return (*others, Reason.COMPRESSION) if coded else others
