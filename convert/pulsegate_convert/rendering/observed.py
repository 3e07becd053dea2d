"""Runs a rendered scene through the device's vision stage, and keeps the observations as arrays, with their truth."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from pulsegate.core.arrays import Floats
from pulsegate.core.frame import Frame
from pulsegate.core.observation import MAX_GAP_S, Background, Delivery, FaceDetails, FaceObservation, Observation
from pulsegate.reading import Reason
from pulsegate.sources.decoding.converter import own_planes
from pulsegate.vision.background import BackgroundIllumination
from pulsegate.vision.box import Box
from pulsegate.vision.duplicates.detector import DuplicateFrameDetector
from pulsegate.vision.face_tracker import FaceTracker
from pulsegate_convert.rendering.portraits import Portrait
from pulsegate_convert.rendering.scene import Scene, draw_scene
from pulsegate_convert.simulation.beats import BeatLibrary

# The columns of `ObservedScene.signals`. The first five are log red, green and blue; the head is in face widths.
SKIN, QUARTERS, HAIR, CLOTHES, ROOM = slice(0, 3), slice(3, 15), slice(15, 18), slice(18, 21), slice(21, 24)
HEAD, SKIN_RIPPLE, ROOM_RIPPLE, COLUMNS = slice(24, 26), 26, 27, 28
COLORS = slice(SKIN.start, ROOM.stop)
DURATION_S = 24
_LONG_S, _LONG_SHARE = 72, 0.1  # long enough for a minute of refusals
_BOX_JITTER = 0.04  # of the face's width: a detector's error in place and size


@dataclass(frozen=True)
class ObservedScene:
    """One unbroken track. Each array has a row for each frame in which the face was measured."""

    t_s: Floats
    key_frames: NDArray[np.bool_]
    signals: Floats
    """NaN where a part is out of sight."""
    face: tuple[float, float, float]
    """The median `face_px`, `brightness` and `clipped`."""
    phase: Floats
    present: NDArray[np.bool_]
    causes: frozenset[Reason]
    kinds: frozenset[str]
    """These four are as in `Scene`."""

    @classmethod
    def of(cls, scene: Scene, observations: Iterable[Observation]) -> Self:
        """Gather the observations of `scene`. The flag of a key frame that was not measured goes to the next frame."""
        rows, key_frame = [], False
        for observation in observations:
            key_frame |= observation.key_frame
            if observation.faces:
                rows.append((observation.t_s, key_frame, *_row(observation)))
                key_frame = False
        table = np.array(rows)
        t_s, signals, face = table[:, 0], table[:, 2:-3], tuple(np.median(table[:, -3:], axis=0).tolist())
        signals[:, HEAD] /= face[0]
        frames = np.searchsorted(scene.t_s, t_s)
        truth = scene.phase[frames], scene.present[frames]
        return cls(t_s, table[:, 1] > 0, signals, face, *truth, scene.causes, scene.kinds)

    def bare_trace(self) -> Iterator[Observation]:
        """Return the skin's colour alone, frame by frame."""
        return map(Observation.of_color, self.t_s.tolist(), np.exp(self.signals[:, SKIN]).tolist())

    def observations(self) -> Iterator[Observation]:
        """Yield the frames as the vision stage hands them on."""
        face_px, _, clipped = self.face
        colors, heads_px = np.exp(self.signals[:, SKIN]).tolist(), (self.signals[:, HEAD] * face_px).tolist()
        frames = zip(self.t_s.tolist(), self.key_frames.tolist(), self.signals.tolist(), colors, heads_px, strict=True)
        for t_s, key_frame, row, color, (x_px, y_px) in frames:
            quarters, hair, clothes, room = (
                None if math.isnan(row[part.start]) else row[part] for part in (QUARTERS, HAIR, CLOTHES, ROOM)
            )
            details = FaceDetails(
                x_px, y_px, face_px, color[1], clipped, row[SKIN_RIPPLE], None, quarters, hair, clothes
            )
            yield Observation(t_s, (FaceObservation(color, 1, details),), Background(room, row[ROOM_RIPPLE]), key_frame)


def rendered_scene(rng: np.random.Generator, library: BeatLibrary, portraits: Sequence[Portrait]) -> ObservedScene:
    """Draw a scene, render it, and track its face."""
    scene = draw_scene(rng, library, portraits, duration_s=_LONG_S if rng.random() < _LONG_SHARE else DURATION_S)
    return ObservedScene.of(scene, observe(scene, rng))


def observe(scene: Scene, rng: np.random.Generator) -> Iterator[Observation]:
    """Track the face until it is lost. The detector, which would cost more than all the rest, is left out."""
    box = Box(*(scene.box + scene.box[2] * rng.normal(0, _BOX_JITTER, 3)).tolist())
    duplicates, tracker, seen_s = DuplicateFrameDetector(), None, 0.0
    for t_s, decoded in scene.frames():
        planes = own_planes(decoded)
        assert planes
        frame = Frame(t_s, planes, decoded.key_frame and not scene.kinds & {"uncompressed", "mjpeg"})
        if tracker is None:
            tracker, illumination = FaceTracker(frame, box, track=1), BackgroundIllumination(frame)
        if t_s - seen_s >= MAX_GAP_S:
            return
        if duplicates.is_duplicate(frame):
            yield Observation(t_s, key_frame=frame.key_frame, delivery=Delivery.DUPLICATE)
            continue
        background = illumination.measure(frame, [tracker.patches])
        if face := tracker.measure(frame, background.light):
            seen_s = t_s
            yield Observation(t_s, (face,), background, frame.key_frame)


def _row(observation: Observation) -> tuple[float, ...]:
    """Return the frame's signals, with the head still in pixels, and then its `face`."""
    (color, _, face, _), room = observation.faces[0], observation.background
    assert face
    assert room
    lit = (level for part in (face.hair, face.clothes, room.light) for level in part or (math.nan,) * 3)
    others = face.x_px, face.y_px, face.ripple, room.ripple, face.face_px, face.brightness, face.clipped
    return *np.log(np.maximum(color, 1e-6)), *(face.regions or ()), *lit, *others
