"""Gathers one person's signal frame by frame, and hands it on evenly spaced and ready for the networks."""

from dataclasses import dataclass

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.bands import PULSE_BAND
from pulsegate.core.observation import FaceObservation, Observation
from pulsegate.dsp.bandpass import BandPass
from pulsegate.dsp.codec_artifacts.filter import CodecArtifactFilter
from pulsegate.dsp.codec_artifacts.pattern import Cycle
from pulsegate.dsp.features import FeatureExtractor, absorbance
from pulsegate.dsp.projections import Projection
from pulsegate.dsp.resample import Resampler
from pulsegate.dsp.scene import SCENE_COLUMNS, SceneColumns

_ROOM_COLUMN = 3 + SCENE_COLUMNS.index("room_g")


@dataclass(frozen=True)
class FeatureBlock:
    """The next part of the signal. Each array has a row for each sample, or is `None` if the source cannot give it."""

    color: Floats | None = None
    """Features of the skin's colour."""
    single: Floats | None = None
    """Features of one channel alone."""
    scene: Floats | None = None
    """Band-passed: the log red, green and blue of the skin, then `SCENE_COLUMNS`."""
    cycles: tuple[Cycle, ...] = ()
    """A codec's periodic artifacts, which have been subtracted as far as possible."""


class Preprocessor:
    """Serves one unbroken signal. Short gaps in it are bridged by interpolation."""

    def __init__(self, *, rate_hz: float, projection: Projection | None = None) -> None:
        """A `projection` is for model sets that read one channel: it takes the place of the colour features."""
        self._projection = projection
        self._artifacts = CodecArtifactFilter()
        self._resampler = Resampler(rate_hz=rate_hz)
        self._color = FeatureExtractor(color=True, rate_hz=rate_hz)
        self._single = FeatureExtractor(color=False, rate_hz=rate_hz)
        self._scene = BandPass(PULSE_BAND, columns=3 + len(SCENE_COLUMNS), rate_hz=rate_hz)
        self._columns = SceneColumns()
        self._rows: list[tuple[float, ...]] = []
        self._key_frames: list[bool] = []
        self._has_color = self._key_frame_pending = False
        self._scene_zero: Floats | None = None

    def add(self, observation: Observation, face: FaceObservation | None) -> None:
        """Take the next frame, and the person's face if it was measured in it."""
        # The jump of a key frame that was not measured, such as a duplicate, shows in the next frame that is.
        self._key_frame_pending |= observation.key_frame
        if face is None:
            return
        self._key_frames.append(self._key_frame_pending)
        self._key_frame_pending = False
        self._has_color = self._has_color or min(face.signal) != max(face.signal)
        scene = self._columns.row(face.details, observation.background) if face.details else ()
        self._rows.append((observation.t_s, *face.signal, *scene))

    def take(self) -> FeatureBlock:
        """Return all that has been added since the last call."""
        if not self._rows:
            return FeatureBlock()
        rows, key_frames = np.array(self._rows), np.array(self._key_frames)
        self._rows, self._key_frames = [], []
        t_s, values = rows[:, 0], rows[:, 1:]
        if values.shape[1] > 1:
            values[:, :3] = absorbance(values[:, :3])
        reference_columns = [_ROOM_COLUMN] if values.shape[1] > 3 else []
        even = self._resampler.resample(t_s, self._artifacts.clean(t_s, values, key_frames, reference_columns))
        return FeatureBlock(*self._features(even), self._artifacts.cycles)

    def _features(self, even: Floats) -> tuple[Floats | None, Floats | None, Floats | None]:
        if even.shape[1] == 1:
            return None, self._single.extract(even), None
        rgb, scene = even[:, :3], self._band_passed(even) if even.shape[1] > 3 else None
        if self._projection and self._has_color:
            return None, self._single.extract(self._projection.project(rgb)), scene
        color = self._color.extract(rgb) if self._has_color else None
        # With no scene to check it against, green alone would take pedalling for a pulse.
        green = self._single.extract(rgb[:, 1:2]) if scene is not None or color is None else None
        return color, green, scene

    def _band_passed(self, even: Floats) -> Floats:
        scene = np.column_stack([-even[:, :3], even[:, 3:]])
        if self._scene_zero is None and len(scene):
            self._scene_zero = scene[0]  # so that the band-pass starts without a step
        return self._scene.apply(scene if self._scene_zero is None else scene - self._scene_zero)
