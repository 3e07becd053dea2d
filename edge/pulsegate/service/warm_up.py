"""Compiles and runs every kernel once, so that no live frame has to wait for it."""

from dataclasses import replace

from pulsegate.assembly import build_pipeline
from pulsegate.core.jit.memory import release_llvm_pages
from pulsegate.core.samples import ColorSample
from pulsegate.inference.judge.clues import Clues
from pulsegate.inference.model_set import ModelSet
from pulsegate.settings.schema import MeasureSettings
from pulsegate.sources.drawn.demo import DEMO_BPM, Act, DemoSource

_PICTURES = Act("sits still", 1)  # enough for the vision stage; drawing more would take a Pi Zero many seconds
_SIGNAL_S = 6  # enough for the segmenter, and for the key frames to make a cycle


def warm_up(settings: MeasureSettings, models: ModelSet) -> None:
    """Run the demo face through a pipeline that is then thrown away."""
    # The bundled cascade is sure to find the drawn face, if it may look everywhere.
    pipeline = build_pipeline(replace(settings, yunet_model=None, zone=None), device="warm-up", models=models)
    samples = [pipeline.sampler.sample(frame) for frame in DemoSource([_PICTURES])]
    scenes = [(sample, sample.scene) for sample in samples if isinstance(sample, ColorSample) and sample.scene]
    for second in range(_SIGNAL_S):
        for index, (sample, scene) in enumerate(scenes):
            pipeline.push(replace(sample, t_s=sample.t_s + second, scene=replace(scene, key_frame=not index, track=1)))
    # The gate asks the judge only about a rate, which the networks need not find in this signal.
    if models.judge and (segment := pipeline.verdict.segment):
        Clues(rate_hz=segment.rate_hz).row(segment.channels, segment.trust, DEMO_BPM, (), _SIGNAL_S)
    release_llvm_pages()
