"""The signal stage: gathers samples, and hands them on evenly spaced and ready for the networks."""

import math
from dataclasses import dataclass

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.samples import MAX_GAP_S, ColorSample, PulseSample, Sample
from pulsegate.dsp.bandpass import BandPass
from pulsegate.dsp.cycles.pattern import Cycle
from pulsegate.dsp.cycles.remover import CycleRemover
from pulsegate.dsp.features import FeatureExtractor, absorbance
from pulsegate.dsp.projections import Projection
from pulsegate.dsp.resample import Resampler
from pulsegate.dsp.scene import SCENE_COLUMNS, SceneColumns

_ROOM_COLUMN = 3 + SCENE_COLUMNS.index("room_g")


@dataclass(frozen=True)
class Stretch:
    """The next part of the signal. Each array has a row for each sample, or is `None` if the source cannot give it."""

    start_s: float
    """When the signal last started; a new value means that nothing from before may be used."""
    color: Floats | None = None
    """Features of the skin's colour."""
    single: Floats | None = None
    """Features of one channel alone."""
    scene: Floats | None = None
    """Band-passed: the log red, green and blue of the skin, then `SCENE_COLUMNS`."""
    cycles: tuple[Cycle, ...] = ()
    """A codec's, which have been taken out as far as that is possible."""


class Conditioner:
    """Bridges short gaps, and starts the signal again after a long one, or when the face may be another's."""

    def __init__(self, *, rate_hz: float, projection: Projection | None = None) -> None:
        """A `projection` is for model sets that read one channel: it takes the place of the colour features."""
        self._projection = projection
        self._remover = CycleRemover()
        self._resampler = Resampler(rate_hz=rate_hz)
        self._color = FeatureExtractor(color=True, rate_hz=rate_hz)
        self._single = FeatureExtractor(color=False, rate_hz=rate_hz)
        self._scene = BandPass(columns=3 + len(SCENE_COLUMNS), rate_hz=rate_hz)
        self._columns = SceneColumns()
        self.reset()

    def reset(self) -> None:
        """Forget the signal so far."""
        for part in (self._remover, self._resampler, self._color, self._single, self._scene, self._columns):
            part.reset()
        if self._projection:
            self._projection.reset()
        self._rows: list[tuple[float, ...]] = []
        self._key_frames: list[bool] = []
        self._origin: tuple[type, int | None] | None = None
        self._start_s = self._last_s = -math.inf
        self._has_color = False
        self._scene_zero: Floats | None = None

    def add(self, sample: Sample) -> None:
        """Take one sample, later than the last."""
        if not isinstance(sample, ColorSample | PulseSample):
            return
        scene = sample.scene if isinstance(sample, ColorSample) else None
        origin = (type(sample), scene.track if scene else None)
        if origin != self._origin or sample.t_s - self._last_s >= MAX_GAP_S:
            self.reset()
            self._origin, self._start_s = origin, sample.t_s
        self._last_s = sample.t_s
        self._key_frames.append(scene is not None and scene.key_frame)
        if isinstance(sample, PulseSample):
            self._rows.append((sample.t_s, sample.value))
            return
        self._has_color = self._has_color or min(sample.rgb) != max(sample.rgb)
        if scene is None:
            self._rows.append((sample.t_s, *sample.rgb))
            return
        self._rows.append((sample.t_s, *sample.rgb, *self._columns.row(scene)))

    def take(self) -> Stretch:
        """Return all that has been added since the last call."""
        if not self._rows:
            return Stretch(self._start_s)
        rows, key_frames = np.array(self._rows), np.array(self._key_frames)
        self._rows, self._key_frames = [], []
        t_s, values = rows[:, 0], rows[:, 1:]
        if values.shape[1] > 1:
            values[:, :3] = absorbance(values[:, :3])
        witnesses = [_ROOM_COLUMN] if values.shape[1] > 3 else []
        even = self._resampler.resample(t_s, self._remover.clean(t_s, values, key_frames, witnesses))
        return Stretch(self._start_s, *self._features(even), self._remover.cycles)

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
