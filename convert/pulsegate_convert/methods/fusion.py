"""Sabour and Benezeth 2022, section 2.3: new one-minute signals, fused from segments of one person.

A segment has a row for each sample: the signal, then its label, so that the two are cut together.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pulsegate.core.arrays import Floats

_MINUTE_S = 60
_MIN_UNRELIABLE = {20: 0.1, 30: 1e-9}  # by seconds in a segment; the paper augments to get more unreliable samples
_TRIES = 20  # for each signal wanted; about half of the joins are refused


def fuse(first: Floats, second: Floats) -> Floats:
    """Algorithm 2: shorten the segment whose end is further from zero until the two ends meet."""
    level = min(abs(first[-1, 0]), abs(second[0, 0]))
    if level == abs(first[-1, 0]):
        second = second[np.argmax(np.abs(second[:, 0]) <= level) :]
    else:
        first = first[: len(first) - np.argmax(np.abs(first[::-1, 0]) <= level)]
    return np.concatenate([first, second])


def join(first: Floats, second: Floats) -> Floats | None:
    """Cut two segments at their nearest turning points and fuse them, or return `None` if the join would jump.

    The paper asks for slopes of different sign at the cuts: one rising into its turning point, the other falling away
    from its own. Both are then peaks, or both troughs. Algorithm 2 compares sizes only, so their signs must agree too.
    """
    slopes = [np.sign(np.diff(segment[:, 0])) for segment in (first, second)]
    turns = [np.flatnonzero(slope[1:] != slope[:-1]) + 1 for slope in slopes]
    if not (len(turns[0]) and len(turns[1])):
        return None
    end, start = turns[0][-1], turns[1][0]
    if slopes[0][end - 1] == slopes[1][start] or first[end, 0] * second[start, 0] <= 0:
        return None
    return fuse(first[: end + 1], second[start:])


def augment(recordings: Sequence[Floats], *, rate_hz: float, count: int, rng: np.random.Generator) -> list[Floats]:
    """Return up to `count` signals of nearly a minute, each from two 30 s or three 20 s segments of one person."""
    pools = {span_s: _segments(recordings, span_s, rate_hz) for span_s in _MIN_UNRELIABLE}
    spans_s = [span_s for span_s, pool in pools.items() if len(pool) >= _MINUTE_S // span_s]
    signals: dict[tuple[object, ...], Floats] = {}
    for _ in range(_TRIES * count if spans_s else 0):
        span_s = spans_s[rng.integers(len(spans_s))]
        places = list(pools[span_s])
        chosen = [places[index] for index in rng.choice(len(places), _MINUTE_S // span_s, replace=False)]
        if any(later == (recording, position + 1) for (recording, position), later in pairwise(chosen)):
            continue  # that would only repeat the recording
        fused: Floats | None = pools[span_s][chosen[0]]
        for place in chosen[1:]:
            fused = None if fused is None else join(fused, pools[span_s][place])
        if fused is not None:
            signals[span_s, *chosen] = fused
        if len(signals) == count:
            break
    return list(signals.values())


def _segments(recordings: Sequence[Floats], span_s: int, rate_hz: float) -> dict[tuple[int, int], Floats]:
    length = round(span_s * rate_hz)
    return {
        (number, position): segment
        for number, recording in enumerate(recordings)
        for position in range(len(recording) // length)
        if 1 - (segment := recording[position * length :][:length])[:, 1].mean() >= _MIN_UNRELIABLE[span_s]
    }
