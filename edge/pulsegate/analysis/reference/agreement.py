"""How well measured values agree with true ones (Bland and Altman 1986)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pulsegate.core.arrays import Floats

WARM_UP_S = 12  # coverage counts from this second on; errors count from the first
_WRONG_BPM, _WRONG_SHARE = 5.0, 0.1
_CLOSE_BPM = 5.0
_MIN_RANGE = 1e-6  # a smaller range is rounding error
_LIMITS_Z = 1.96


@dataclass(frozen=True)
class Agreement:
    """Errors are measured minus true, in the values' own unit."""

    known: int
    """How many true values there are."""
    measured: Floats
    true: Floats
    """The pairs in which both are there."""
    early: int = 0
    """How many of the pairs count for the errors alone, and not for `known` or the coverage."""

    @classmethod
    def of(cls, measured: Floats, true: Floats) -> "Agreement":
        """Pair two arrays in which NaN stands for no value."""
        both = np.isfinite(measured) & np.isfinite(true)
        return cls(int(np.isfinite(true).sum()), measured[both], true[both])

    @classmethod
    def of_readings(cls, bpm: Floats, true_bpm: Floats, seconds: Floats) -> "Agreement":
        """Pair the rates at `seconds`. Every rate counts, but a second before `WARM_UP_S` need not have one."""
        early = seconds < WARM_UP_S
        both = np.isfinite(bpm) & np.isfinite(true_bpm)
        return cls(int(np.isfinite(true_bpm[~early]).sum()), bpm[both], true_bpm[both], int(both[early].sum()))

    @property
    def errors(self) -> Floats:
        """One for each pair."""
        return self.measured - self.true

    @property
    def coverage(self) -> float | None:
        """The share of true values that have a measured one."""
        return (len(self.true) - self.early) / self.known if self.known else None

    @property
    def mae(self) -> float | None:
        """The mean absolute error."""
        return _mean(abs(self.errors))

    @property
    def bias(self) -> float | None:
        """The mean error."""
        return _mean(self.errors)

    @property
    def limits(self) -> tuple[float, float] | None:
        """The limits of agreement, which hold 95 % of errors if those are normal."""
        if len(self.true) < 2:
            return None
        bias, reach = float(self.errors.mean()), _LIMITS_Z * float(self.errors.std(ddof=1))
        return bias - reach, bias + reach

    @property
    def correlation(self) -> float | None:
        """Pearson's r; `None` where either side does not vary."""
        if len(self.true) < 3 or min(np.ptp(self.true), np.ptp(self.measured)) < _MIN_RANGE:
            return None
        return float(np.corrcoef(self.measured, self.true)[0, 1])

    @property
    def within_5_bpm_share(self) -> float | None:
        """For rates: the share that is off by no more than 5 bpm."""
        return _mean(1.0 * (abs(self.errors) <= _CLOSE_BPM))

    @property
    def wrong_share(self) -> float | None:
        """For rates: the share that is wrong."""
        return _mean(1.0 * is_wrong(self.measured, self.true))


def is_wrong(bpm: Floats, true_bpm: Floats) -> NDArray[np.bool_]:
    """Return which rates are off by more than 5 bpm and more than 10 %."""
    return np.asarray(abs(bpm - true_bpm) > np.maximum(_WRONG_BPM, _WRONG_SHARE * true_bpm))


def _mean(values: Floats) -> float | None:
    return float(values.mean()) if len(values) else None
