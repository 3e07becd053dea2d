"""The steps that make a model set's breathing network, and calibrate its gate on fresh scenes."""

import logging
from dataclasses import asdict, astuple
from functools import partial
from pathlib import Path

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.bands import BREATHING_BAND
from pulsegate.inference.breathing import CHEST_FEATURES
from pulsegate.inference.manifest import GatedEntry
from pulsegate.vitals.breathing import FIRST_RATE_S
from pulsegate.vitals.gate import ConfidenceMap
from pulsegate_convert.caching.steps import Simulation, Step, Training
from pulsegate_convert.calibration.fit import least_logit, platt_scaling
from pulsegate_convert.datasets.respiration import Respiration
from pulsegate_convert.evaluation.breathing import LIMIT_PER_MIN
from pulsegate_convert.networks.breathing import build_breathing_model
from pulsegate_convert.store import stage_float
from pulsegate_convert.training.breathing import STOPPED_S, outputs_for, train_breathing_model
from pulsegate_convert.training.breathing_examples import BreathingExamples, breathing_example, estimated_rates, stacked
from pulsegate_convert.training.loop import Weights
from pulsegate_convert.training.posterior_part import _chained
from pulsegate_convert.training.run import Run

log = logging.getLogger(__name__)

_MAX_WRONG = 0.01  # of the published rates, in scenes of which a third have no breathing
_HIGHEST = 0.99  # simulation cannot vouch for more
# Breaths as even as a ventilator's. Without them, any pure sine would be taken for a picture that stretches.
_SINE = Respiration(np.cos(2 * np.pi * np.arange(0, 20, 0.02)), np.arange(0, 20, 0.02))


def breathing_step(run: Run) -> Training[Weights]:
    """Return the training of the breathing network."""
    examples = _examples(run, count=run.recipe.breathing_scenes, stream=5)
    return Training(
        run.cache, train_breathing_model, examples=examples, steps=run.recipe.breathing_steps, seed=run.recipe.seed
    )


def breathing_part(run: Run, folder: Path) -> GatedEntry:
    """Train the network, write its float file into `folder`, and return its entry."""
    network, device_model = build_breathing_model(), build_breathing_model(streaming=True)
    for model in (network, device_model):
        model.set_weights(breathing_step(run).result())
    fresh = _examples(run, count=1 + run.recipe.breathing_scenes // 20, stream=6).result()
    confidence, threshold = _calibrated(outputs_for(network, fresh.features), fresh)
    provenance = run.data.breathing_provenance() | {"calibration": f"on simulation, for {_MAX_WRONG:.0%} wrong rates"}
    files = asdict(stage_float(folder, "breathing", device_model, CHEST_FEATURES))
    return GatedEntry(**files, threshold=threshold, confidence_map=list(astuple(confidence)), provenance=provenance)


def _examples(run: Run, *, count: int, stream: int) -> Step[BreathingExamples]:
    draw = partial(Simulation[BreathingExamples], run.cache, breathing_example)
    usual = draw(count=count, seed=run.seed(stream), records=run.data.breaths)
    even = draw(count=count // 8, seed=run.seed(stream + 3), records=[_SINE])
    return Step(stacked, examples=Step(_chained, usual=usual, even=even))


def _calibrated(outputs: Floats, truth: BreathingExamples) -> tuple[ConfidenceMap, float]:
    """Return Platt's scaling of the log odds, and the lowest threshold that keeps wrong rates within `_MAX_WRONG`."""
    rates = estimated_rates(outputs)
    scored = (rates >= BREATHING_BAND.min_per_min) & (rates <= BREATHING_BAND.max_per_min)
    scored &= (truth.held_s == 0) | (truth.held_s > STOPPED_S)
    scored[:, : FIRST_RATE_S - 1] = False
    logits = outputs[..., -1][scored].astype(np.float64)
    wrong = ((np.abs(rates - truth.rate) > LIMIT_PER_MIN) | (truth.held_s > 0))[scored]
    if (least := least_logit(logits, wrong, _MAX_WRONG)) is None:
        log.warning("warning: no threshold keeps the breathing rate right, so none will be published; train longer")
        return ConfidenceMap(1.0, -100.0, _HIGHEST), 1.0
    confidence = platt_scaling(logits, wrong, (_HIGHEST, _HIGHEST))
    return confidence, max(confidence(least), 0.5)
