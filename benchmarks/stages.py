"""Prints, as JSON, each stage's CPU ms for a second of a clip: `python -m benchmarks.stages CLIP HEIGHT SET`."""

import itertools
import json
import sys
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from pulsegate.assembly import build_pipeline
from pulsegate.core.arrays import Image
from pulsegate.core.frame import Frame
from pulsegate.dsp.codec_artifacts.filter import CodecArtifactFilter
from pulsegate.dsp.preprocessor import Preprocessor
from pulsegate.inference.confidence.features import ConfidenceFeatures
from pulsegate.inference.model_set import load_model_set
from pulsegate.inference.pulse_filter import PulseFilter
from pulsegate.inference.runtime import LiteNetwork
from pulsegate.inference.segmenter import Segmenter
from pulsegate.pipeline import Pipeline
from pulsegate.service.warm_up import warm_up
from pulsegate.settings.schema import MeasureSettings
from pulsegate.sources.drawn.demo import FPS
from pulsegate.sources.videos.video_file import VideoFile
from pulsegate.vision.background import BackgroundIllumination
from pulsegate.vision.face_tracker import FaceTracker
from pulsegate.vision.patches.flow import PatchFlow
from pulsegate.vision.patches.skin_rois import SkinRois
from pulsegate.vision.search.face_search import FaceSearch
from pulsegate.vitals.zone_monitor import ZoneMonitor

_START_S, _END_S = 10, 70  # as in the steady cost
_STAGES: dict[str, list[tuple[type, str]]] = {
    "detection": [(FaceSearch, "near"), (FaceSearch, "everywhere")],
    "following the head": [(FaceTracker, "measure"), (FaceTracker, "relearn")],
    "the patches' own motion": [(PatchFlow, "carry")],
    "their means and weights": [(SkinRois, "follow")],
    "room light": [(BackgroundIllumination, "measure")],
    "signal": [(Preprocessor, "add"), (Preprocessor, "take")],
    "a codec's cycles": [(CodecArtifactFilter, "clean")],
    "the networks": [(LiteNetwork, "__call__")],
    "around the networks": [
        (PulseFilter, "apply"),
        (Segmenter, "add"),
        (Segmenter, "mark"),
        (ConfidenceFeatures, "row"),
    ],
    "rate and gate": [(ZoneMonitor, "add"), (ZoneMonitor, "report")],
    "the rest, and this timing": [(Pipeline, "push")],
}


def stage_costs(clip: Path, height: int, model_set: str) -> dict[str, dict[str, float]]:
    """Return each stage's time, less that of the stages it calls: ms at the `start`, and ms/s when `steady`."""
    settings, models = MeasureSettings(), load_model_set(model_set)
    warm_up(settings, models)
    spent_s: Counter[str] = Counter()

    def timed(stage: str, method: Callable[..., Any]) -> Callable[..., Any]:
        def wrapper(*arguments: Any, **options: Any) -> Any:
            start = time.thread_time() - spent_s.total()
            result = method(*arguments, **options)
            spent_s[stage] += time.thread_time() - spent_s.total() - start  # type: ignore[assignment]
            return result

        return wrapper

    for stage, methods in _STAGES.items():
        for owner, name in methods:
            setattr(owner, name, timed(stage, getattr(owner, name)))
    pipeline = build_pipeline(settings, device="benchmark", models=models)
    images = (frame.to_bgr() for _ in itertools.count() for frame in VideoFile(clip))
    for index, image in enumerate(itertools.islice(images, _END_S * FPS)):
        if index == _START_S * FPS:
            start_s = spent_s.copy()
        pipeline.push(Frame(index / FPS, image if height == len(image) else _enlarged(image, height)))
    return {
        "steady": {stage: 1000 * (spent_s[stage] - start_s[stage]) / (_END_S - _START_S) for stage in _STAGES},
        "start": {stage: 1000 * start_s[stage] for stage in _STAGES},
    }


def _enlarged(image: Image, height: int) -> Image:
    """Return the picture in the middle of a larger one of 16:9."""
    large = cv2.resize(image, None, fx=height / len(image), fy=height / len(image))
    margin = (height * 16 // 9 - large.shape[1]) // 2
    return np.asarray(cv2.copyMakeBorder(large, 0, 0, margin, margin, cv2.BORDER_REPLICATE))


if __name__ == "__main__":
    cv2.setNumThreads(1)
    print(json.dumps(stage_costs(Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3])))
