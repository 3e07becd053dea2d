"""What the device's signal stage makes of a take."""

from dataclasses import replace

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.dsp.cycles.pattern import Cycle
from pulsegate.dsp.cycles.remover import CycleRemover
from pulsegate.dsp.features import FeatureExtractor
from pulsegate.dsp.resample import Resampler
from pulsegate_convert.simulation.takes import Take

_TOLD_SHARE = 0.4  # a bare trace does not tell its key frames


def without_cycles(rng: np.random.Generator, take: Take) -> tuple[Take, list[tuple[Cycle, ...]]]:
    """Clean a take second by second, and return it with the cycles that were known at the end of each."""
    key_frames = take.key_frames & (rng.random() < _TOLD_SHARE)
    remover, cleaned, cycles = CycleRemover(), [], []
    for frames in np.split(np.arange(len(take.t_s)), np.searchsorted(take.t_s, np.arange(1, take.t_s[-1]))):
        if len(frames):
            cleaned.append(remover.clean(take.t_s[frames], take.trace[frames], key_frames[frames]))
        cycles.append(remover.cycles)
    return replace(take, trace=np.concatenate(cleaned)), cycles


def features_of(take: Take, *, length: int, rate_hz: float) -> Floats:
    """Return the networks' inputs for the first `length` samples."""
    even = Resampler(rate_hz=rate_hz).resample(take.t_s, take.trace)
    return FeatureExtractor(color=take.trace.shape[1] == 3, rate_hz=rate_hz).extract(even[:length])
