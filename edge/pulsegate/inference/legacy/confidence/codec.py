"""How near a rate is to a harmonic of a codec's cycle, and how much of that harmonic the cycle explains."""

import math
from collections.abc import Sequence

from pulsegate.dsp.codec_artifacts.pattern import Cycle

CODEC_FEATURES = (
    "cycle_found",
    "cycle_strength",
    "cycle_near",
    "cycle_at",
    "line_strength",
    "line_excess",
    "line_order",
)
_NEAR_BPM, _AT_BPM = 10.0, 2.0


def codec_features(cycles: Sequence[Cycle], bpm: float) -> tuple[float, ...]:
    """Return `CODEC_FEATURES`. The last five describe the harmonic nearest to `bpm`, and fade with its distance."""
    if not cycles:
        return (0.0,) * len(CODEC_FEATURES)
    lines = []
    for cycle in cycles:
        order = min(max(1, round(bpm / 60 / cycle.frequency_hz)), len(cycle.strength))
        lines.append(
            (abs(order * 60 * cycle.frequency_hz - bpm), cycle.strength[order - 1], cycle.excess[order - 1], order)
        )
    distance_bpm, strength, excess, order = max(lines, key=lambda line: line[1] * line[2] / (_AT_BPM + line[0]) ** 2)
    near, at = (math.exp(-((distance_bpm / span) ** 2)) for span in (_NEAR_BPM, _AT_BPM))
    strongest = max(line[1] for line in lines)
    return 1, _level(strongest), near, at, near * _level(strength), near * _level(excess), near / order


def _level(power_ratio: float) -> float:
    return math.log(power_ratio + 0.01) / 2
