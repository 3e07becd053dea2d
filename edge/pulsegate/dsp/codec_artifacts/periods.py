"""Finds the periods of cycles, in frames, by their lines above the pulse band."""

import math
from collections.abc import Iterator

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.jit import kernel
from pulsegate.core.jit.median import median_high

SHORTEST, LONGEST = 3, 125  # frames
_REPEATS = 3  # any two events make a comb
_BLOCK = 64  # frames; long enough that most blocks hold a key frame
_PADDING = 4
_BANDS = 8
# In log odds. About 3,000 periods are tried, of which 100 are whole, so noise alone passes 1 search in 50.
_MIN_EVIDENCE, _WHOLE_PERIOD = 12.0, 3.5
_KNOWN_LINE = 4.0  # for having a line in common with a cycle already found, as a change of frame rate makes them
_EMPTY_LINE, _FULL_LINE = -0.7, 7.0  # one line, such as a lamp's, is never a cycle


def find_periods(steps: Floats, lowest: float) -> Iterator[float]:
    """Yield the periods in the columns of `steps`, surest first, from lines above `lowest` turns a frame."""
    longest = min(float(LONGEST), len(steps) / _REPEATS)  # an int would have its kernel compiled anew
    if longest <= SHORTEST:
        return
    length = _PADDING * 2 ** math.ceil(math.log2(len(steps)))
    spectrum = np.fft.rfft(_calmed(np.ascontiguousarray(steps)), length)
    evidence = _line_evidence(spectrum.real**2 + spectrum.imag**2, int(lowest * length))
    known = np.zeros(len(evidence))
    while (period := _best_comb(evidence, known, lowest, longest, len(steps))) > 0:
        yield period


@kernel
def first_high_order(period: float, lowest: float) -> int:
    """Return the first harmonic that no heart would explain. A heart's first two can be as sharp as a cycle's."""
    return 1 if lowest * period < 1 else max(3, math.ceil(lowest * period))


@kernel
def _calmed(steps: Floats) -> Floats:
    """Return a row for each column, with its restless stretches turned down so that they hide no line."""
    count, columns = steps.shape
    out = np.empty((columns, count))
    blocks = max(1, count // _BLOCK)
    for column in range(columns):
        power = np.zeros(blocks)
        for row in range(count):
            power[row * blocks // count] += steps[row, column] ** 2
        usual = median_high(power.copy(), np.intp(blocks))
        for row in range(count):
            out[column, row] = steps[row, column] * min(1.0, usual / (power[row * blocks // count] + 1e-300))
    return out


@kernel
def _line_evidence(power: Floats, first: int) -> Floats:
    """Return the log odds of a line in each bin from `first` on, by the row in which it stands out most."""
    rows, bins = power.shape
    width = (bins - first) / _BANDS
    best = np.zeros(bins)
    floors = np.empty(_BANDS)
    for row in range(rows):
        for band in range(_BANDS):
            part = power[row, first + int(band * width) : first + int((band + 1) * width) : _PADDING - 1]
            floors[band] = median_high(part.copy(), np.intp(len(part))) / math.log(2) + 1e-300
        for index in range(first, bins):
            place = min(max((index - first) / width - 0.5, 0.0), _BANDS - 1.001)
            floor = floors[int(place)] + (floors[int(place) + 1] - floors[int(place)]) * (place % 1)
            best[index] = max(best[index], power[row, index] / floor)
    for index in range(first, bins):  # close to the likelihood ratio of a line of unknown size, against noise
        best[index] = min(max(0.8 * (best[index] - math.log(rows) - 2), _EMPTY_LINE), _FULL_LINE)
    return best


@kernel
def _best_comb(evidence: Floats, known: Floats, lowest: float, longest: float, frames: int) -> float:
    """Return the period whose harmonics gather most evidence, or 0, and move those lines to `known`."""
    length = 2 * (len(evidence) - 1)
    best, most = 0.0, _MIN_EVIDENCE
    period = float(SHORTEST)
    while period <= longest:
        total, shared = _WHOLE_PERIOD if period % 1 == 0 else 0.0, 0.0
        for order in range(first_high_order(period, lowest), int(period / 2) + 1):
            index = int(order * length / period + 0.5)
            total, shared = total + evidence[index], max(shared, known[index])
        if total + shared > most:
            best, most = period, total + shared
        period = min(period * (1 + 1 / frames), math.floor(period) + 1.0)  # half a bin, at the highest harmonic
    for parts in range(int(best / SHORTEST), 1, -1):  # a multiple of a period has all its lines, and may seem better
        others = 0.0
        for order in range(first_high_order(best, lowest), int(best / 2) + 1):
            others += evidence[int(order * length / best + 0.5)] if order % parts else 0.0
        if others < _WHOLE_PERIOD:
            best /= parts
            break
    reach = 2 * length // frames
    for order in range(1, int(best / 2) + 1):
        middle = int(order * length / best + 0.5)
        for index in range(max(0, middle - reach), min(len(evidence), middle + reach + 1)):
            known[index] = max(known[index], min(evidence[index], _KNOWN_LINE))
            evidence[index] = min(evidence[index], 0.0)
    return best
