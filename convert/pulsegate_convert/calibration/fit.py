"""Fits a threshold, and the slope, offset and ceiling of the confidence: for readings, and for results."""

from dataclasses import astuple, dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import expit

from pulsegate.analysis.reference.agreement import is_wrong
from pulsegate.core.arrays import Floats
from pulsegate.errors import InputError
from pulsegate.inference.manifest import Manifest
from pulsegate.settings.schema import ResultSettings
from pulsegate.vitals.gate import ConfidenceMap, Decision, Estimate
from pulsegate.vitals.pooling import MAX_ESTIMATES, PooledEstimates
from pulsegate_convert.calibration.trials import Trials

MIN_OF_EACH = 20  # right and wrong estimates
_MAX_NOISE_SHARE = 0.0025  # of seconds: half of the 0.5 % that may get a false rate, for a margin
_CEILINGS = (0.95, 0.995)  # a few dozen people are too few to support a higher confidence
_STRETCH_STEP_S = 6
_MIN_RESULT_LOGIT = -2.5  # lower ones never give a result, and would only bend the map


@dataclass(frozen=True)
class Fit:
    """A map from logit to confidence (Platt scaling with a ceiling), and the threshold for publishing."""

    confidence: ConfidenceMap
    threshold: float

    def apply(self, logit: Floats) -> tuple[Floats, NDArray[np.bool_]]:
        """Return each second's confidence, and whether the gate would publish it."""
        confidence = np.array([self.confidence(value) for value in logit])
        return confidence, confidence >= min(self.threshold, self.confidence.highest)


def can_fit(trials: Trials) -> bool:
    """Return whether there are enough right and wrong estimates, whichever person is left out."""
    estimated = trials.only(np.isfinite(trials.logit))
    _, person = np.unique(estimated.person, return_inverse=True)
    counts = [np.bincount(person, kind, minlength=1) for kind in (estimated.wrong, ~estimated.wrong)]
    return all(each.sum() - each.max() >= MIN_OF_EACH for each in counts)


def fit(trials: Trials, *, max_wrong: float, noise: Floats) -> Fit:
    """Return the maximum-likelihood map, and the lowest threshold that meets `max_wrong` and shuts out `noise`.

    `noise` has the logit of each of its seconds. They count as wrong, so that no pulse gets little confidence.
    """
    estimated, floor = trials.only(np.isfinite(trials.logit)), np.sort(noise)[-1 - int(_MAX_NOISE_SHARE * len(noise))]
    false = noise[np.isfinite(noise)][: len(estimated.logit) // 2]
    confidence = platt_scaling(np.r_[estimated.logit, false], np.r_[estimated.wrong, np.isfinite(false)], _CEILINGS)
    if (least := least_logit(estimated.logit, estimated.wrong, max_wrong, floor)) is None:
        raise InputError(f"no threshold keeps wrong rates under {max_wrong:.1%}; train longer, or raise --max-wrong")
    return Fit(confidence, max(confidence(least), 0.001))


def calibrated(manifest: Manifest, trials: Trials, noise: Trials, *, max_wrong: float) -> Manifest:
    """Return `manifest` with the numbers that are fitted for readings and for results."""
    readings = fit(trials, max_wrong=max_wrong, noise=noise.logit)
    results = fit_results(readings, trials, noise, max_wrong=max_wrong)
    manifest = replace(manifest, confidence_map=list(astuple(readings.confidence)), threshold=readings.threshold)
    return replace(manifest, result_map=list(astuple(results.confidence)), result_threshold=results.threshold)


def fit_results(readings: Fit, *all_trials: Trials, max_wrong: float) -> Fit:
    """Return the fit for pooled estimates. `max_wrong` holds for the stretches that have too few rates without them."""
    rows = []
    for trials in all_trials:
        for own in (trials.only(trials.recording == name) for name in np.unique(trials.recording)):
            confidences, published = readings.apply(own.logit)
            for first in range(0, len(own.bpm), _STRETCH_STEP_S):
                pooled, part = PooledEstimates(), slice(first, first + MAX_ESTIMATES)
                for confidence, bpm in zip(confidences[part], own.bpm[part], strict=True):
                    pooled.add(Decision(None, confidence, Estimate(bpm)))
                if (best := pooled.best()).logit > _MIN_RESULT_LOGIT:
                    rows.append((best.logit, best.per_min, np.median(own.true_bpm[part]), published[part].sum()))
    logit, rates, true, rated_s = np.array(rows).T
    wrong, too_few = is_wrong(rates, true), rated_s < ResultSettings().seconds
    least = least_logit(logit[too_few], wrong[too_few], max_wrong) if too_few.any() else None
    fitted = platt_scaling(logit, wrong, _CEILINGS)
    return Fit(fitted, fitted.highest if least is None else max(fitted(least), 0.001))


def out_of_fold(trials: Trials, *, max_wrong: float, noise: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """Return the result of `Fit.apply` under leave-one-person-out cross-validation."""
    confidence, published = np.zeros(len(trials.wrong)), np.zeros(len(trials.wrong), bool)
    for person in np.unique(trials.person):
        own = trials.person == person
        others = fit(trials.only(~own), max_wrong=max_wrong, noise=noise)
        confidence[own], published[own] = others.apply(trials.logit[own])
    return confidence, published


def platt_scaling(logit: Floats, wrong: NDArray[np.bool_], ceilings: tuple[float, float]) -> ConfidenceMap:
    """Return the map of maximum likelihood whose ceiling lies in the range `ceilings`."""

    def log_loss(numbers: Floats) -> float:
        chance = np.clip(expit(numbers[0] * logit + numbers[1]), 1e-6, numbers[2])
        return -float(np.log(np.where(wrong, 1 - chance, chance)).mean())

    best = minimize(log_loss, (1.0, 0.0, 0.99), bounds=((0.05, 10), (-10, 10), ceilings))
    return ConfidenceMap(*np.round(best.x, 3).tolist())


def least_logit(logit: Floats, wrong: NDArray[np.bool_], max_wrong: float, floor: float = -np.inf) -> float | None:
    """Return the lowest threshold, above `floor`, whose share of wrong rates is at most `max_wrong`."""
    order = np.argsort(-logit)
    logit, shares = logit[order], np.cumsum(wrong[order]) / np.arange(1, len(order) + 1)
    last_of_equals = np.append(logit[1:] < logit[:-1], True)
    allowed = logit[(shares <= max_wrong) & last_of_equals & (logit > floor)]
    return float(allowed[-1]) if len(allowed) else None
