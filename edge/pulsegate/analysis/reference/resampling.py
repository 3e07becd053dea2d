"""Statistics with 95 % intervals from resampling people: the percentile cluster bootstrap.

One person's seconds, and visits, are alike, so resampling those would give far too narrow an interval.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pulsegate.core.arrays import Floats

_RESAMPLES = 2000


class Statistic(NamedTuple):
    """A value is `None` without data, and an interval with fewer than two people's."""

    value: float | None = None
    interval: tuple[float, float] | None = None

    def root(self) -> "Statistic":
        """Return the square root, as of a mean square."""
        interval = self.interval and (math.sqrt(self.interval[0]), math.sqrt(self.interval[1]))
        return Statistic(None if self.value is None else math.sqrt(self.value), interval)


def mean(values: ArrayLike, person: ArrayLike) -> Statistic:
    """Return the mean of `values`, or the share of them that is true. `person` names whose each is; NaN is left out."""
    known, owner, draws = _resampled(values, person)
    if draws.shape[1] < 2:
        return Statistic(float(known.mean()) if len(known) else None)
    sums, counts = (np.bincount(owner, weights)[draws].sum(axis=1) for weights in (known, None))
    return _with_interval(float(known.mean()), sums / counts)


def median(values: ArrayLike, person: ArrayLike) -> Statistic:
    """Return the median, with the arguments of `mean`."""
    known, owner, draws = _resampled(values, person)
    if (people := draws.shape[1]) < 2:
        return Statistic(float(np.median(known)) if len(known) else None)
    medians = [np.median(np.repeat(known, np.bincount(draw, minlength=people)[owner])) for draw in draws]
    return _with_interval(float(np.median(known)), np.array(medians))


def _resampled(values: ArrayLike, person: ArrayLike) -> tuple[Floats, NDArray[np.intp], NDArray[np.int64]]:
    """Return the values that are there, the index of each one's person, and the people of each resample."""
    numbers = np.asarray(values, float)
    there = np.isfinite(numbers)
    people, owner = np.unique(np.asarray(person)[there], return_inverse=True)
    draws = np.random.default_rng(0).integers(max(len(people), 1), size=(_RESAMPLES, len(people)))
    return numbers[there], owner, draws


def _with_interval(value: float, resampled: Floats) -> Statistic:
    low, high = np.percentile(resampled, (2.5, 97.5)).tolist()
    return Statistic(value, (low, high))
