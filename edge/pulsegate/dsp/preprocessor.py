"""Gathers one person's signal frame by frame, and hands it on evenly spaced and ready for the networks."""

from dataclasses import dataclass, field

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.bands import PULSE_BAND
from pulsegate.core.observation import FaceObservation, Observation
from pulsegate.dsp.bandpass import BandPass
from pulsegate.dsp.canceller import NoiseCanceller
from pulsegate.dsp.codec_artifacts.filter import CodecArtifactFilter
from pulsegate.dsp.codec_artifacts.pattern import FrameClock
from pulsegate.dsp.features import FeatureExtractor, absorbance
from pulsegate.dsp.projections import Projection
from pulsegate.dsp.resample import Resampler
from pulsegate.dsp.scene import REFERENCE_CHANNELS, SCENE_CHANNELS, SceneRows, reference_channels, scene_channels

_ROOM_GREEN = slice(REFERENCE_CHANNELS.index("room_green"), REFERENCE_CHANNELS.index("room_red_tint"))
_GREY = 1e-6  # a smaller change of the log tint is an error of rounding


@dataclass(frozen=True)
class FeatureBlock:
    """The next part of the signal. Each array has a row for each sample, or is `None` if the source cannot give it."""

    color: Floats | None = None
    """Features of the skin's colour; on video, after noise cancelling."""
    single: Floats | None = None
    """Features of one channel alone. A bare colour trace has none: its green would take pedalling for a pulse."""
    scene: Floats | None = None
    """`SCENE_CHANNELS`, band-passed. A codec's cycles are left in these, because they are evidence."""
    key_frames: Floats | None = None
    """The share of each sample that lies on a key frame."""
    clock: FrameClock = field(default_factory=FrameClock)
    grey: bool = False
    """Whether these frames had no colour, as after a camera's switch to night mode."""
    video: bool = False
    """Whether the source shows more of the scene than the skin."""
    one_channel: bool = False
    """Whether the source is a pulse wave of unknown scale and sign."""


class Preprocessor:
    """Serves one unbroken signal. Short gaps in it are bridged by interpolation."""

    def __init__(self, *, rate_hz: float, projection: Projection | None = None) -> None:
        """A `projection` is for model sets that read one channel: it takes the place of the colour features."""
        self._projection = projection
        self._artifacts = CodecArtifactFilter()
        self._resampler = Resampler(rate_hz=rate_hz)
        self._color = FeatureExtractor(color=True, rate_hz=rate_hz)
        self._single = FeatureExtractor(color=False, rate_hz=rate_hz)
        self._scene = BandPass(PULSE_BAND, columns=len(SCENE_CHANNELS), rate_hz=rate_hz)
        self._scene_rows, self._canceller = SceneRows(), NoiseCanceller(rate_hz=rate_hz)
        self._rows: list[tuple[float, ...]] = []
        self._key_frames: list[bool] = []
        self._has_color = self._key_frame_pending = False
        self._zero: Floats | None = None

    def add(self, observation: Observation, face: FaceObservation | None) -> None:
        """Take the next frame, and the person's face if it was measured in it."""
        # The jump of a key frame that was not measured, such as a duplicate, shows in the next frame that is.
        self._key_frame_pending |= observation.key_frame
        if face is None:
            return
        self._key_frames.append(self._key_frame_pending)
        self._key_frame_pending = False
        self._has_color = self._has_color or min(face.signal) != max(face.signal)
        scene = self._scene_rows.row(face.details, observation.background) if face.details else ()
        self._rows.append((observation.t_s, *face.signal, *scene))

    def take(self) -> FeatureBlock:
        """Return all that has been added since the last call."""
        if not self._rows:
            return FeatureBlock()
        rows, key_frames = np.array(self._rows), np.array(self._key_frames)
        self._rows, self._key_frames = [], []
        t_s, skin = rows[:, 0], rows[:, 1:] if rows.shape[1] == 2 else absorbance(rows[:, 1:4])
        video, channels = rows.shape[1] > 4, skin.shape[1]
        references = reference_channels(rows[:, 4:]) if video else rows[:, :0]
        # The background shows a codec's cycles too, and no pulse hides them there.
        coded = np.concatenate([skin, references[:, _ROOM_GREEN]], axis=1)
        uncoded = self._artifacts.clean(t_s, coded, key_frames)[:, :channels]
        signals = np.concatenate([uncoded, skin, references], axis=1)
        if self._zero is None:
            self._zero = signals[0].copy()  # so that the band-passes start without a step
        even = self._resampler.resample(t_s, np.concatenate([signals - self._zero, key_frames[:, None]], axis=1))
        uncoded, references = even[:, :channels], even[:, 2 * channels : -1]
        cleaned = self._canceller.apply(uncoded, references) if video else uncoded
        scene = self._scene.apply(scene_channels(even[:, channels : 2 * channels], cleaned, references))
        color = self._color.extract(cleaned) if self._has_color and not self._projection else None
        single = self._one_channel(uncoded) if video or color is None else None
        return FeatureBlock(
            color, single, scene, even[:, -1], self._artifacts.clock, video and _is_grey(skin), video, channels == 1
        )

    def _one_channel(self, skin: Floats) -> Floats:
        """Return the features of the model set's projection, or else of green, or of the only channel."""
        if self._projection and self._has_color:
            return self._single.extract(self._projection.project(skin))
        return self._single.extract(skin[:, 1:2] if skin.shape[1] == 3 else skin)


def _is_grey(skin: Floats) -> bool:
    steps = np.abs(skin[1:] - skin[:-1])
    return len(steps) > 1 and bool(np.abs(steps - steps[:, 1:2]).max() < _GREY)
