"""The takes that the judge learns from: harder than the filter's, and cleaned second by second as on the device."""

from dataclasses import dataclass, replace

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.dsp.cycles.pattern import Cycle
from pulsegate.dsp.cycles.remover import CycleRemover
from pulsegate.dsp.features import FeatureExtractor
from pulsegate.dsp.resample import Resampler
from pulsegate_convert.simulation.beats import BeatLibrary
from pulsegate_convert.simulation.takes import Mix, Take, simulate_take

SECONDS = 40
_MIX = Mix(photograph=0.2, no_pulse=0.03, vanishing=0.14, coded=0.3)
_IRREGULAR_SHARE = 0.12


@dataclass(frozen=True)
class Case:
    """A take, and what the signal stage makes of it."""

    take: Take
    features: Floats
    cycles: list[tuple[Cycle, ...]]
    """Those known at the end of each second."""


def simulate_case(rng: np.random.Generator, library: BeatLibrary, *, rate_hz: float) -> Case:
    """Draw a case of `SECONDS`."""
    if rng.random() < _IRREGULAR_SHARE:
        library = replace(library, rhythms=(np.exp(rng.normal(0, rng.uniform(0.08, 0.28), 300)),))
    color = rng.random() < 0.5
    take = simulate_take(rng, library, duration_s=SECONDS, color=color, mix=_MIX)
    key_frames = take.key_frames & (rng.random() < 0.4)  # a bare trace does not tell them
    remover, cleaned, cycles = CycleRemover(), [], []
    for frames in np.split(np.arange(len(take.t_s)), np.searchsorted(take.t_s, np.arange(1, SECONDS + 1))):
        cleaned.append(remover.clean(take.t_s[frames], take.trace[frames], key_frames[frames]))
        cycles.append(remover.cycles)
    even = Resampler(rate_hz=rate_hz).resample(take.t_s, np.concatenate(cleaned))
    features = FeatureExtractor(color=color, rate_hz=rate_hz).extract(even[: round(SECONDS * rate_hz)])
    return Case(take, features, cycles)
