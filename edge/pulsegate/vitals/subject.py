"""One person, from the moment that their signal starts until it ends."""

from collections.abc import Callable
from dataclasses import replace

from pulsegate.core.observation import FaceObservation, Observation
from pulsegate.core.zones import FIRST_RATE_S
from pulsegate.reading import Reason
from pulsegate.vitals.gate import Decision, Estimate, Gate
from pulsegate.vitals.heart_rate.estimator import HeartRateEstimator

_RESUMED_S, _AGREEMENT = 3.5, 0.07  # this much signal gives a rate, if it is within this share of an expected one


class Subject:
    """Owns all that is known of a person's pulse: the buffers and the networks' states. To restart, make a new one."""

    def __init__(self, new_heart_rate: Callable[[float], HeartRateEstimator], gate: Gate, t_s: float) -> None:
        self.start_s = t_s
        self._new_heart_rate, self._heart_rate, self._gate = new_heart_rate, new_heart_rate(t_s), gate

    def add(self, observation: Observation, face: FaceObservation | None) -> None:
        """Take the next frame, and this person's face if it was measured in it."""
        self._heart_rate.add(observation, face)

    def heart_rate(self, t_s: float, *, measurable: bool, expected_bpm: float | None = None) -> Decision:
        """Bring the signal up to `t_s`, and decide on its rate if the picture is `measurable`.

        `expected_bpm` is this person's rate from just before the signal began. It shortens the wait for a first rate
        that agrees with it, but never supplies the rate.
        """
        age_s = t_s - self.start_s
        estimates = [
            replace(estimate, early=_is_early(estimate, age_s, expected_bpm))
            for estimate in self._heart_rate.estimates(t_s)
        ]
        if self._heart_rate.lost_color:
            self.start_s, self._heart_rate, estimates = t_s, self._new_heart_rate(t_s), []
        return self._gate.decide(estimates if measurable else ())

    def disturbance(self) -> Reason | None:
        """Return what disturbs the signal most."""
        return self._heart_rate.disturbance()


def _is_early(estimate: Estimate, age_s: float, expected_bpm: float | None) -> bool:
    agrees = expected_bpm and abs((estimate.per_min or 0) - expected_bpm) <= _AGREEMENT * expected_bpm
    return age_s < (_RESUMED_S if agrees else FIRST_RATE_S)
