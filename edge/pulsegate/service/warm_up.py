"""Compiles and runs everything once, so that no live frame has to wait for it."""

from dataclasses import replace

from pulsegate.assembly import build_pipeline
from pulsegate.core.samples import ColorSample
from pulsegate.inference.model_set import ModelSet
from pulsegate.settings.schema import MeasureSettings
from pulsegate.sources.drawn.demo import Act, DemoSource

_PICTURES_S = 1  # enough for the vision stage; drawing more would take a Pi Zero many seconds
_SIGNAL_S = 12  # enough for the segmenter and the gate


def warm_up(settings: MeasureSettings, models: ModelSet) -> None:
    """Run the demo face through a pipeline that is then thrown away."""
    # The bundled cascade is sure to find the drawn face.
    pipeline = build_pipeline(replace(settings, yunet_model=None), device="warm-up", models=models)
    frames = DemoSource([Act("sits still", _PICTURES_S)])
    samples = [sample for frame in frames if isinstance(sample := pipeline.sampler.sample(frame), ColorSample)]
    for second in range(0, _SIGNAL_S, _PICTURES_S):
        for sample in samples:
            pipeline.push(replace(sample, t_s=sample.t_s + second))
