"""Builds a pipeline from the settings, so that no stage needs to know them."""

from pathlib import Path

from pulsegate.dsp.conditioner import Conditioner
from pulsegate.dsp.projections import DEFAULT_PROJECTION, PROJECTIONS, Projection
from pulsegate.errors import InputError
from pulsegate.inference.manifest import Manifest
from pulsegate.inference.model_set import ModelSet, load_model_set
from pulsegate.pipeline import Pipeline
from pulsegate.settings.schema import MeasureSettings
from pulsegate.vision.sampler import FaceSampler
from pulsegate.vision.search.detectors import CascadeDetector, YuNetDetector
from pulsegate.vision.search.face_search import FaceSearch


def build_sampler(settings: MeasureSettings, *, live: bool = False) -> FaceSampler:
    """Return the vision stage. If `live`, it detects in the background: never late, but not repeatable."""
    detector = YuNetDetector(Path(settings.yunet_model)) if settings.yunet_model else CascadeDetector()
    return FaceSampler(FaceSearch(detector, background=live), settings.zone)


def build_pipeline(
    settings: MeasureSettings, *, device: str, live: bool = False, models: ModelSet | None = None
) -> Pipeline:
    """Return a fresh pipeline, with `models` if they are loaded already."""
    models = models or load_model_set(settings.models)
    return Pipeline(
        models,
        build_sampler(settings, live=live),
        Conditioner(rate_hz=models.manifest.sample_rate_hz, projection=_projection(settings, models.manifest)),
        device=device,
        min_confidence=settings.min_confidence,
    )


def _projection(settings: MeasureSettings, manifest: Manifest) -> Projection | None:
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
    return PROJECTIONS[name](manifest.sample_rate_hz)
