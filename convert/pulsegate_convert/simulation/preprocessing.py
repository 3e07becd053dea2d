"""What the device's signal stage makes of a recording."""

from dataclasses import replace

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.dsp.codec_artifacts.filter import CodecArtifactFilter
from pulsegate.dsp.codec_artifacts.pattern import FrameClock
from pulsegate.dsp.features import FeatureExtractor
from pulsegate.dsp.resample import Resampler
from pulsegate_convert.simulation.recordings import SimulatedRecording

_FLAGGED_SHARE = 0.4  # a bare trace does not flag its key frames


def without_cycles(
    rng: np.random.Generator, recording: SimulatedRecording
) -> tuple[SimulatedRecording, list[FrameClock]]:
    """Clean a recording second by second, and return it with the frame clock as it was known at the end of each."""
    key_frames = recording.key_frames & (rng.random() < _FLAGGED_SHARE)
    artifacts, cleaned, clocks = CodecArtifactFilter(), [], []
    for frames in np.split(
        np.arange(len(recording.t_s)), np.searchsorted(recording.t_s, np.arange(1, recording.t_s[-1]))
    ):
        if len(frames):
            cleaned.append(artifacts.clean(recording.t_s[frames], recording.trace[frames], key_frames[frames]))
        clocks.append(artifacts.clock)
    return replace(recording, trace=np.concatenate(cleaned)), clocks


def features_of(recording: SimulatedRecording, *, length: int, rate_hz: float) -> Floats:
    """Return the networks' inputs for the first `length` samples."""
    even = Resampler(rate_hz=rate_hz).resample(recording.t_s, recording.trace)
    return FeatureExtractor(color=recording.trace.shape[1] == 3, rate_hz=rate_hz).extract(even[:length])
