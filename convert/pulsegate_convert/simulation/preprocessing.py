"""What the device's signal stage makes of a recording."""

from dataclasses import replace

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.dsp.codec_artifacts.filter import CodecArtifactFilter
from pulsegate.dsp.codec_artifacts.pattern import Cycle
from pulsegate.dsp.features import FeatureExtractor
from pulsegate.dsp.resample import Resampler
from pulsegate_convert.simulation.recordings import SimulatedRecording

_TOLD_SHARE = 0.4  # a bare trace does not tell its key frames


def without_cycles(
    rng: np.random.Generator, recording: SimulatedRecording
) -> tuple[SimulatedRecording, list[tuple[Cycle, ...]]]:
    """Clean a recording second by second, and return it with the cycles that were known at the end of each."""
    key_frames = recording.key_frames & (rng.random() < _TOLD_SHARE)
    remover, cleaned, cycles = CodecArtifactFilter(), [], []
    for frames in np.split(
        np.arange(len(recording.t_s)), np.searchsorted(recording.t_s, np.arange(1, recording.t_s[-1]))
    ):
        if len(frames):
            cleaned.append(remover.clean(recording.t_s[frames], recording.trace[frames], key_frames[frames]))
        cycles.append(remover.cycles)
    return replace(recording, trace=np.concatenate(cleaned)), cycles


def features_of(recording: SimulatedRecording, *, length: int, rate_hz: float) -> Floats:
    """Return the networks' inputs for the first `length` samples."""
    even = Resampler(rate_hz=rate_hz).resample(recording.t_s, recording.trace)
    return FeatureExtractor(color=recording.trace.shape[1] == 3, rate_hz=rate_hz).extract(even[:length])
