"""Builds a pipeline from the settings, so that no stage needs to know them."""

import itertools
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from pulsegate.dsp.projections import DEFAULT_PROJECTION, PROJECTIONS, Projection
from pulsegate.errors import InputError
from pulsegate.inference.breathing import BreathingModel
from pulsegate.inference.manifest import Manifest
from pulsegate.inference.model_set import ModelSet, load_model_set
from pulsegate.pipeline import ObservationSink, Pipeline
from pulsegate.settings.schema import MeasureSettings, ResultSettings
from pulsegate.vision.analyzer import FrameAnalyzer
from pulsegate.vision.search.detectors import CascadeDetector, YuNetDetector
from pulsegate.vision.search.face_search import FaceSearch
from pulsegate.vision.search.zone import Zone
from pulsegate.vitals.breathing import BreathingEstimator
from pulsegate.vitals.gate import ConfidenceMap, Gate
from pulsegate.vitals.heart_rate.estimator import HeartRateEstimator
from pulsegate.vitals.subject import Subject
from pulsegate.vitals.visit import Visit
from pulsegate.vitals.zone_monitor import ZoneMonitor


def build_analyzer(settings: MeasureSettings, *, live: bool = False) -> FrameAnalyzer:
    """Return the vision stage. If `live`, it detects in the background: never late, but not repeatable."""
    detector = YuNetDetector(Path(settings.yunet_model)) if settings.yunet_model else CascadeDetector()
    worker = ThreadPoolExecutor(1, thread_name_prefix="detector") if live else None
    zones = {name: Zone(*edges) for name, edges in settings.areas.items()}
    return FrameAnalyzer(partial(FaceSearch, detector, worker), zones, chests=settings.breathing)


def build_pipeline(
    settings: MeasureSettings,
    *,
    device: str,
    result: ResultSettings | None = None,
    models: ModelSet | None = None,
    analyzer: FrameAnalyzer | None = None,
    on_observation: ObservationSink | None = None,
    visit_numbers: Iterator[int] | None = None,
) -> Pipeline:
    """Return a fresh pipeline.

    Give `models` if they are loaded already, `analyzer` to share it with a camera, and `visit_numbers` to count on from
    an earlier pipeline of the same run.
    """
    models = models or load_model_set(settings.models)
    manifest = models.manifest
    threshold = manifest.threshold if settings.min_confidence is None else settings.min_confidence
    gate = Gate(ConfidenceMap(*manifest.confidence_map), threshold)
    new_heart_rate = partial(HeartRateEstimator, models, _projection(settings, manifest))
    new_breathing = None
    if settings.breathing and (entry := manifest.breathing):
        new_model = partial(BreathingModel, models.optional["breathing"], entry.inputs)
        new_breathing = partial(
            BreathingEstimator, new_model, Gate(ConfidenceMap(*entry.confidence_map), entry.threshold)
        )
    new_subject = partial(Subject, new_heart_rate, gate)
    result = result or ResultSettings()
    if result.breathing and not manifest.breathing:
        raise InputError(f"[result] breathing waits for a rate that the model set {settings.models!r} cannot measure")
    result_gate = Gate(ConfidenceMap(*manifest.result_map), max(manifest.result_threshold, threshold))
    new_visit = partial(Visit, result_gate, **vars(result))
    visit_numbers = visit_numbers or itertools.count(1)
    zones = [
        ZoneMonitor(new_subject, new_breathing, new_visit, visit_numbers, device=device, zone=name)
        for name in settings.areas
    ]
    return Pipeline(analyzer or build_analyzer(settings), zones, on_observation=on_observation)


def _projection(settings: MeasureSettings, manifest: Manifest) -> Callable[[float], Projection] | None:
    if manifest.color:
        if settings.projection:
            raise InputError(
                f"[measure] projection is for single-channel model sets, and {settings.models!r} reads colour; "
                "leave it out, or choose another set"
            )
        return None
    name = (settings.projection or DEFAULT_PROJECTION).lower()
    if name not in PROJECTIONS:
        raise InputError(f"[measure] projection {name!r} is not known; choose from {', '.join(PROJECTIONS)}")
    return PROJECTIONS[name]
