"""Pools the heart-rate estimates of a whole visit, also those that did not pass the gate alone."""

import math

import numpy as np

from pulsegate.core.bands import PULSE_BAND
from pulsegate.vitals.gate import Decision, Estimate

_AGREEMENT = 0.07  # estimates within this share of each other support the same rate
# An estimate's weight is its confidence to this power. Neighbouring seconds share most of their signal, so a lamp that
# is in doubt for half a minute must count for less than one second that is sure.
_POWER = 16
MAX_ESTIMATES = 24
"""Only this many, as in a visit of 30 s, count against there being no pulse. Else a lasting doubt would pass."""
_MIN_WEIGHT = 1e-3  # keeps a logit finite
_RATES_BPM = np.arange(math.floor(PULSE_BAND.min_per_min), math.ceil(PULSE_BAND.max_per_min) + 1)


class PooledEstimates:
    """A weighted histogram of rates, so a night takes no more memory than a minute."""

    def __init__(self) -> None:
        self._weights, self._weighted_bpm = np.zeros((2, len(_RATES_BPM)))
        self._highest = np.zeros((len(_RATES_BPM), MAX_ESTIMATES))

    def add(self, decision: Decision) -> None:
        """Count one second's best estimate, unless the gate would refuse it at any confidence."""
        estimate = decision.estimate
        if estimate.per_min and decision.confidence and not estimate.early:
            index = np.abs(_RATES_BPM - estimate.per_min).argmin()
            self._weights[index] += (weight := decision.confidence**_POWER)
            self._weighted_bpm[index] += weight * estimate.per_min
            highest = self._highest[index]
            highest[highest.argmin()] = max(weight, highest.min())

    def best(self) -> Estimate:
        """Return the mean of the estimates round the rate that has the most support."""
        near = np.abs(_RATES_BPM - _RATES_BPM[:, None]) <= _AGREEMENT * _RATES_BPM[:, None]
        support = near @ self._weights
        if not support.any():
            return Estimate(None)
        return self.at(float(near[support.argmax()] @ self._weighted_bpm / support.max()))

    def at(self, bpm: float) -> Estimate:
        """Return `bpm` with its log odds before calibration, against there being no pulse or another rate."""
        near = np.abs(_RATES_BPM - bpm) <= _AGREEMENT * bpm
        support = float(self._weights @ near) + _MIN_WEIGHT
        surest = float(np.sort(self._highest[near], axis=None)[-MAX_ESTIMATES:].sum()) + _MIN_WEIGHT
        return Estimate(bpm, -math.log(1 / surest + float(self._weights @ ~near) / support))
