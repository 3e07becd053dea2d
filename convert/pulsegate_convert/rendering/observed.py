"""Runs rendered scenes through the device's vision stage, and keeps the observations with their truth."""

import pickle
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from pulsegate.core.arrays import Floats
from pulsegate.core.frame import Frame
from pulsegate.core.observation import MAX_GAP_S, Delivery, Observation
from pulsegate.reading import Reason
from pulsegate.sources.decoding.converter import own_planes
from pulsegate.vision.background import BackgroundIllumination
from pulsegate.vision.box import Box
from pulsegate.vision.duplicates.detector import DuplicateFrameDetector
from pulsegate.vision.face_tracker import FaceTracker
from pulsegate_convert.rendering.portraits import Portrait
from pulsegate_convert.rendering.scene import Scene, draw_scene
from pulsegate_convert.simulation.beats import BeatLibrary

DURATION_S = 24
_BOX_JITTER = 0.04  # of the face's width: a detector's error in place and size


@dataclass(frozen=True)
class ObservedScene:
    """One unbroken track. The arrays and the sets are those of its `Scene`."""

    observations: list[Observation]
    t_s: Floats
    phase: Floats
    present: NDArray[np.bool_]
    causes: frozenset[Reason]
    kinds: frozenset[str]


def observed_scenes(
    folder: Path, library: BeatLibrary, portraits: Sequence[Portrait], indices: range, *, seed: int
) -> Iterator[ObservedScene]:
    """Yield the scenes of those `indices`. Each is rendered only once, and is then read from `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    for index in tqdm(indices, desc="scenes", unit="scene", delay=10, mininterval=5, leave=False):
        path = folder / f"{seed}-{index}.pickle"
        if not path.exists():
            rng = np.random.default_rng([seed, index, 4])
            scene = draw_scene(rng, library, portraits, duration_s=DURATION_S)
            observed = ObservedScene(
                list(_observe(scene, rng)), scene.t_s, scene.phase, scene.present, scene.causes, scene.kinds
            )
            path.with_suffix(".partial").write_bytes(pickle.dumps(observed))
            path.with_suffix(".partial").replace(path)
        yield pickle.loads(path.read_bytes())


def _observe(scene: Scene, rng: np.random.Generator) -> Iterator[Observation]:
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
