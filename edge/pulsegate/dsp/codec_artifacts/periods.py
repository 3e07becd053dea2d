"""Finds the periods of cycles, in frames, by a harmonic sum over the spectral lines above the pulse band."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from pulsegate.core.arrays import Floats
from pulsegate.core.jit import kernel, subkernel

SHORTEST, LONGEST = 3, 125  # frames
_MIN_REPEATS = 3  # any two impulses have a comb spectrum, so two repeats prove nothing
_BLOCK = 64  # frames; long enough that most blocks hold a key frame
_PADDING = 4
_BANDS = 8  # in each of which the noise floor is estimated
# In log odds. About 3,000 periods are tried, of which 100 are whole numbers, so noise alone passes 1 search in 50.
_MIN_LOG_ODDS, _WHOLE_PERIOD_BONUS = 12.0, 3.5
_SHARED_LINE_BONUS = 4.0  # for sharing a line with a cycle already found, as happens after a change of frame rate
_LINE_LOG_ODDS = (-0.7, 7.0)  # the limits for one line, so that a single tone, such as a lamp's, cannot pass
_TINY = 1e-300


def find_periods(steps: Floats, lowest: float) -> Iterator[float]:
    """Yield the periods in the columns of `steps`, most likely first, from lines above `lowest` cycles a frame."""
    frames = len(steps)
    if frames <= SHORTEST * _MIN_REPEATS:
        return
    length = _PADDING * 2 ** math.ceil(math.log2(frames))
    spectrum = np.fft.rfft(_attenuate_bursts(steps.T), length)
    log_odds = _line_log_odds(spectrum.real**2 + spectrum.imag**2, int(lowest * length))
    shared, reach = np.zeros(len(log_odds)), np.arange(-(2 * length // frames), 2 * length // frames + 1)
    while period := _best_comb(log_odds, shared, lowest, min(float(LONGEST), frames / _MIN_REPEATS), frames):
        yield (period := _fundamental(period, log_odds, lowest))
        explained = np.clip(_bins(np.arange(1, int(period / 2) + 1), period, length)[:, None] + reach, 0, length // 2)
        shared[explained] = np.maximum(shared[explained], np.minimum(log_odds[explained], _SHARED_LINE_BONUS))
        log_odds[explained] = np.minimum(log_odds[explained], 0)


@subkernel
def first_high_order(period: float, lowest: float) -> int:
    """Return the first harmonic that cannot be a pulse's. A pulse's first two can be as sharp as a cycle's."""
    return 1 if lowest * period < 1 else max(3, math.ceil(lowest * period))


def _attenuate_bursts(rows: Floats) -> Floats:
    """Scale down the blocks that have more than the median power, so that motion does not bury the lines."""
    count = rows.shape[1]
    blocks = max(1, count // _BLOCK)
    block_of = np.arange(count) * blocks // count
    power = np.add.reduceat(rows**2, np.searchsorted(block_of, np.arange(blocks)), axis=1)
    return np.asarray(rows * np.minimum(1, _median_high(power)[:, None] / (power + _TINY))[:, block_of])


def _line_log_odds(power: Floats, first: int) -> Floats:
    """Return the log odds of a line in each bin from `first` on, from the row in which it stands out most."""
    rows, bins = power.shape
    width = (bins - first) / _BANDS
    bands = (power[:, first + int(at * width) : first + int((at + 1) * width) : _PADDING - 1] for at in range(_BANDS))
    floors = np.array([_median_high(band) for band in bands]).T / math.log(2) + _TINY  # from the median to the mean
    ratio = (power[:, first:] / (floors @ _band_interpolation(bins - first))).max(axis=0)
    # Close to the likelihood ratio of a line of unknown amplitude against noise.
    return np.concatenate([np.zeros(first), np.clip(0.8 * (ratio - math.log(rows) - 2), *_LINE_LOG_ODDS)])


@lru_cache(maxsize=8)
def _band_interpolation(bins: int) -> Floats:
    """Return the matrix that interpolates linearly from the middles of the bands to each bin."""
    places = np.clip(np.arange(bins) * _BANDS / bins - 0.5, 0, _BANDS - 1.001)
    return np.asarray(np.maximum(0, 1 - abs(places - np.arange(_BANDS)[:, None])))


@kernel
def _best_comb(log_odds: Floats, shared: Floats, lowest: float, longest: float, frames: int) -> float:
    """Return the period whose high harmonics have the greatest sum of log odds, or 0 if none has enough."""
    length = 2 * (len(log_odds) - 1)
    best, most, period = 0.0, _MIN_LOG_ODDS, float(SHORTEST)
    while period <= longest:
        total, bonus = _WHOLE_PERIOD_BONUS if period == int(period) else 0.0, 0.0
        for order in range(first_high_order(period, lowest), int(period / 2) + 1):
            index = int(order * length / period + 0.5)
            total, bonus = total + log_odds[index], max(bonus, shared[index])
        if total + bonus > most:
            best, most = period, total + bonus
        period = min(period * (1 + 1 / frames), int(period) + 1.0)  # half a bin, at the highest harmonic
    return best


def _fundamental(period: float, log_odds: Floats, lowest: float) -> float:
    """Return the shortest fraction of `period` that has all its lines. A multiple of the true period can score more."""
    orders = np.arange(first_high_order(period, lowest), int(period / 2) + 1)
    lines = log_odds[_bins(orders, period, 2 * (len(log_odds) - 1))]
    divisors = np.arange(int(period / SHORTEST), 1, -1)
    complete = divisors[(orders % divisors[:, None] != 0) @ lines < _WHOLE_PERIOD_BONUS]
    return period / int(complete[0]) if len(complete) else period


def _bins(orders: NDArray[np.intp], period: float, length: int) -> NDArray[np.intp]:
    return np.asarray(orders * length / period + 0.5).astype(np.intp)


def _median_high(rows: Floats) -> Floats:
    return np.partition(rows, rows.shape[1] // 2)[:, rows.shape[1] // 2]
