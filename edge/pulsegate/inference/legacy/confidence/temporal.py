"""Statistics of the filtered pulse over spans of the window, and the raw channels' phase locking to it."""

import math
from functools import lru_cache
from itertools import pairwise, product

import numpy as np

from pulsegate.core.arrays import Complexes, Floats

VIEWS = ("signal", "pos", "pbv")
"""The raw channels that the confidence model looks at."""
_EDGES_S = (0, 1, 2, 4, 7, 10)  # of the spans, before the window's end
_LOCK_SPANS = ((0, 2), (2, 4), (0, 5))  # from one edge to another
_MULTIPLES = (0.5, 1, 2)  # of the rate

TEMPORAL_FEATURES = (
    *(
        f"{feature}_{_EDGES_S[span]}_{_EDGES_S[span + 1]}s"
        for feature, span in product(("trust", "amplitude", "drift", "wobble", "surge", "jump"), range(5))
    ),
    *(
        f"{view}_lock_x{multiple}_{_EDGES_S[near]}_{_EDGES_S[far]}s"
        for view, multiple, (near, far) in product(VIEWS, _MULTIPLES, _LOCK_SPANS)
    ),
)


def temporal_features(pulse: Complexes, rows: Floats, bpm: float, rate_hz: float) -> Floats:
    """Return `TEMPORAL_FEATURES`. `rows` are reliability, surge and jump, then the `VIEWS`.

    A lock is a raw channel's amplitude in phase with the filtered pulse. It is low if the filter only extrapolates.
    """
    count = min(len(pulse) - 1, round(_EDGES_S[-1] * rate_hz))
    spans, lock_spans = _averaging_matrices(count, rate_hz)
    pulse, rows = pulse[::-1][: count + 1], rows[:, ::-1][:, :count]  # newest first
    advance = np.angle(pulse[:-1] * pulse[1:].conj())
    drift = np.minimum(np.maximum(advance * (60 * rate_hz / (2 * math.pi * bpm)) - 1, -1), 1)
    means = np.array([rows[0], abs(pulse[:-1]), 5 * drift, 4 * abs(drift), rows[1], rows[2]]) @ spans
    means[0] = np.log((means[0] + 1e-3) / (1.001 - means[0])) / 3
    half = np.exp(0.5j * (advance.cumsum() - advance))
    whole = half * half
    locks = (rows[3:, None] * np.array([half, whole, whole * whole])).reshape(-1, count) @ lock_spans
    return np.concatenate([means.ravel(), 2 * abs(locks).ravel()])


@lru_cache(maxsize=16)
def _averaging_matrices(count: int, rate_hz: float) -> tuple[Floats, Complexes]:
    """Return the matrices that average `count` samples, newest first, over each span and over each lock span."""
    age, edges = np.arange(count)[:, None], np.multiply(_EDGES_S, rate_hz)
    near, far = edges[np.array([*pairwise(range(len(edges))), *_LOCK_SPANS]).T]
    spans, lock_spans = np.split(((near <= age) & (age < far)) / (far - near), [len(edges) - 1], axis=1)
    return spans.copy(), lock_spans.astype(np.complex128)
