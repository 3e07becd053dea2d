"""Compiles and runs every kernel once, so that no live frame has to wait for it."""

from dataclasses import replace

import numpy as np

from pulsegate.assembly import build_analyzer, build_pipeline
from pulsegate.dsp.peaks import find_peaks
from pulsegate.inference.model_set import ModelSet
from pulsegate.settings.schema import MeasureSettings
from pulsegate.sources.drawn.demo import Act, DemoSource

_PICTURES = Act("sits still", 1)  # enough for the vision stage; drawing more would take a Pi Zero many seconds
_SIGNAL_S = 6  # enough for the segmenter to run


def warm_up(settings: MeasureSettings, models: ModelSet) -> None:
    """Run the demo face through a pipeline that is then thrown away."""
    # The bundled cascade is sure to find the drawn face, if it may look everywhere.
    settings = replace(settings, yunet_model=None, zone=None, people=None, zones=())
    analyzer = build_analyzer(settings)
    pipeline = build_pipeline(settings, device="warm-up", models=models, analyzer=analyzer)
    seen = [observation for observation in map(analyzer.analyze, DemoSource([_PICTURES])) if observation.faces]
    for second in range(_SIGNAL_S):
        for observation in seen:
            pipeline.push(replace(observation, t_s=observation.t_s + second))
    find_peaks(np.zeros(3))  # beats are counted only in a longer signal
