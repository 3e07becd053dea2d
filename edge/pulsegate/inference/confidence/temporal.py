"""The filtered pulse over the window, in spans, and how far the raw channels are phase-locked to it."""

import math
from itertools import product

import numpy as np

from pulsegate.core.arrays import Complexes, Floats
from pulsegate.core.jit import kernel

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


@kernel
def temporal_features(pulse: Complexes, rows: Floats, bpm: float, rate_hz: float) -> Floats:
    """Return `TEMPORAL_FEATURES`. `rows` are reliability, surge and jump, then the `VIEWS`.

    A lock is a raw channel's amplitude in phase with the filtered pulse. It is low if the filter only extrapolates.
    """
    spans, views = len(_EDGES_S) - 1, len(rows) - 3
    means, locked = np.zeros((6, spans)), np.zeros((views, len(_MULTIPLES), spans), np.complex128)
    phase, span = 0.0, 0
    for back in range(min(len(pulse) - 1, round(_EDGES_S[-1] * rate_hz))):
        at = len(pulse) - 1 - back
        span += back >= _EDGES_S[span + 1] * rate_hz
        step = pulse[at] * pulse[at - 1].conjugate()
        turn = math.atan2(step.imag, step.real)
        drift = min(max(turn * 60 * rate_hz / (2 * math.pi * bpm) - 1, -1.0), 1.0)
        values = (
            1.0 * rows[0, at],
            1.0 * abs(pulse[at]),
            5 * drift,
            4 * abs(drift),
            1.0 * rows[1, at],
            1.0 * rows[2, at],
        )
        for feature in range(6):
            means[feature, span] += values[feature] / ((_EDGES_S[span + 1] - _EDGES_S[span]) * rate_hz)
        wave = complex(math.cos(phase / 2), math.sin(phase / 2))
        for multiple in range(len(_MULTIPLES)):
            for view in range(views):
                locked[view, multiple, span] += rows[3 + view, at] * wave
            wave *= wave
        phase += turn
    out, index = np.empty(means.size + views * len(_MULTIPLES) * len(_LOCK_SPANS)), 0
    for mean in means.flat:
        out[index], index = math.log((mean + 1e-3) / (1.001 - mean)) / 3 if index < spans else mean, index + 1
    for sums in locked.reshape(-1, spans):
        for near, far in _LOCK_SPANS:
            total = 0j
            for span in range(near, far):
                total += sums[span]
            out[index], index = 2 * abs(total) / ((_EDGES_S[far] - _EDGES_S[near]) * rate_hz), index + 1
    return out
