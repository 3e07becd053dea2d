"""Fits four numbers: the slope, offset and ceiling of the confidence, and the threshold. No weight changes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import expit

from pulsegate.core.arrays import Floats
from pulsegate.errors import InputError
from pulsegate.vitals.gate import ConfidenceMap
from pulsegate_convert.calibration.trials import Trials

_MIN_OF_EACH = 20  # right and wrong estimates
_CEILINGS = (0.95, 0.995)  # a few dozen people are too few to support a higher confidence


@dataclass(frozen=True)
class Fit:
    """A map from logit to confidence (Platt scaling with a ceiling), and the threshold for publishing."""

    confidence: ConfidenceMap
    threshold: float

    def apply(self, logit: Floats) -> tuple[Floats, NDArray[np.bool_]]:
        """Return each second's confidence, and whether the gate would publish it."""
        confidence = np.array([self.confidence(value) for value in logit])
        return confidence, confidence >= min(self.threshold, self.confidence.highest)


def fit(trials: Trials, *, max_wrong: float, floor: float) -> Fit:
    """Return the maximum-likelihood map, and the lowest threshold above the logit `floor` that meets `max_wrong`."""
    estimated = trials.only(np.isfinite(trials.logit))
    if min(estimated.wrong.sum(), (~estimated.wrong).sum()) < _MIN_OF_EACH:
        raise InputError(
            f"too little to calibrate on: add people, for {_MIN_OF_EACH} right and wrong estimates without any one"
        )

    def log_loss(numbers: Floats) -> float:
        chance = np.clip(expit(numbers[0] * estimated.logit + numbers[1]), 1e-6, numbers[2])
        return -float(np.log(np.where(estimated.wrong, 1 - chance, chance)).mean())

    best = minimize(log_loss, (1.0, 0.0, 0.99), bounds=((0.05, 10), (-10, 10), _CEILINGS), method="Nelder-Mead")
    confidence = ConfidenceMap(*np.round(best.x, 3).tolist())
    least = trials.least_logit(max_wrong, floor)
    if least is None:
        raise InputError(
            f"no threshold keeps wrong rates under {max_wrong:.1%} here; train longer, or raise --max-wrong"
        )
    return Fit(confidence, max(confidence(least), 0.001))


def out_of_fold(trials: Trials, *, max_wrong: float, floor: float) -> tuple[Floats, NDArray[np.bool_]]:
    """Return the result of `Fit.apply` under leave-one-person-out cross-validation."""
    confidence, published = np.zeros(len(trials.wrong)), np.zeros(len(trials.wrong), bool)
    for person in np.unique(trials.person):
        own = trials.person == person
        others = fit(trials.only(~own), max_wrong=max_wrong, floor=floor)
        confidence[own], published[own] = others.apply(trials.logit[own])
    return confidence, published
