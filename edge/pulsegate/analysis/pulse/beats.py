"""The beats of a recording, and the intervals between them."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pulsegate.core.arrays import Complexes, Floats
from pulsegate.dsp.beats import beat_times_s


@dataclass(frozen=True)
class Beats:
    """Beats in time order."""

    t_s: Floats
    intervals_s: Floats
    """From the beat before; NaN where a gap or an unreliable sample lies between them."""


def reliable_runs(t_s: Floats, pulse: Complexes, labels: NDArray[np.int_]) -> list[Floats]:
    """Return the beat times of each run of samples that have one label, leaving out those labelled 0."""
    edges = [0, *(np.flatnonzero(np.diff(labels)) + 1), len(labels)]
    runs = (slice(start, stop) for start, stop in pairwise(edges) if labels[start])
    return [times_s for run in runs if len(times_s := beat_times_s(t_s[run], pulse[run]))]


def joined(runs: list[Floats]) -> Beats:
    """Return the beats of `runs`, with no interval from one run to the next."""
    intervals_s = [np.diff(run, prepend=math.nan) for run in runs]
    return Beats(np.concatenate([np.zeros(0), *runs]), np.concatenate([np.zeros(0), *intervals_s]))
