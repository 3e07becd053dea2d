"""Makes a model set's breathing network: simulates, trains, and calibrates its gate on fresh scenes."""

import logging
from dataclasses import asdict, astuple
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from pulsegate.core.arrays import Floats
from pulsegate.core.bands import BREATHING_BAND
from pulsegate.inference.breathing import CHEST_FEATURES
from pulsegate.inference.manifest import GatedEntry
from pulsegate.vitals.breathing import FIRST_RATE_S
from pulsegate.vitals.gate import ConfidenceMap
from pulsegate_convert.datasets.names import credit_for
from pulsegate_convert.datasets.respiration import read_respiration
from pulsegate_convert.evaluation.breathing import LIMIT_PER_MIN
from pulsegate_convert.store import stage_float
from pulsegate_convert.training.breathing_examples import BreathingExamples, estimated_rates, simulate_breathing
from pulsegate_convert.training.recipe import Recipe

log = logging.getLogger(__name__)

_MAX_WRONG = 0.01  # of the published rates, in scenes of which a third have no breathing
_HIGHEST = 0.99  # simulation cannot vouch for more


class BreathingPart:
    """Reads the records at once, so that a bad folder is reported before any training."""

    def __init__(self, respiration: Path, recipe: Recipe) -> None:
        self._respiration, self._recipe = respiration, recipe
        self._records = read_respiration(respiration)

    def train(self, folder: Path, checkpoints: Path) -> GatedEntry:
        """Train the network, write its float file into `folder`, and return its entry."""
        from pulsegate_convert.networks.breathing import build_breathing_model
        from pulsegate_convert.training.breathing import STOPPED_S, outputs_for, train_breathing_model

        count, seed = self._recipe.breathing_scenes, self._recipe.seed
        network = train_breathing_model(
            simulate_breathing(self._records, count=count, seed=2 * seed),
            steps=self._recipe.breathing_steps,
            seed=seed,
            checkpoint=checkpoints / "breathing.npz",
        )
        fresh = simulate_breathing(self._records, count=1 + count // 10, seed=2 * seed + 1)
        confidence, threshold = _calibrated(outputs_for(network, fresh.features), fresh, STOPPED_S)
        device_model = build_breathing_model(streaming=True)
        device_model.set_weights(network.get_weights())
        flags = f"--respiration {self._respiration.resolve().name} {self._recipe.flags('breathing')}"
        provenance = {
            "training_data": "simulation, driven by respiration records",
            "records": sorted(path.stem for path in self._respiration.rglob("*.npz")),
            "credits": sorted({credit_for(path) for path in self._respiration.rglob("*.npz")}),
            "commands": [f"pulsegate-convert train --out DIR --start-from SET --only breathing {flags}"],
            "calibration": f"on simulation, for {_MAX_WRONG:.0%} wrong rates",
        }
        files = asdict(stage_float(folder, "breathing", device_model, CHEST_FEATURES))
        return GatedEntry(**files, threshold=threshold, confidence_map=list(astuple(confidence)), provenance=provenance)


def _calibrated(outputs: Floats, truth: BreathingExamples, stopped_s: float) -> tuple[ConfidenceMap, float]:
    """Return Platt's scaling of the log odds, and the lowest threshold that keeps wrong rates within `_MAX_WRONG`."""
    rates = estimated_rates(outputs)
    scored = (rates >= BREATHING_BAND.min_per_min) & (rates <= BREATHING_BAND.max_per_min)
    scored &= (truth.held_s == 0) | (truth.held_s > stopped_s)
    scored[:, : FIRST_RATE_S - 1] = False
    logits = outputs[..., -1][scored].astype(np.float64)
    wrong = ((np.abs(rates - truth.rate) > LIMIT_PER_MIN) | (truth.held_s > 0))[scored]
    order = np.argsort(-logits)
    passing = np.flatnonzero(np.cumsum(wrong[order]) <= _MAX_WRONG * np.arange(1, len(order) + 1))
    if not len(passing):
        log.warning("warning: no threshold keeps the breathing rate right, so none will be published; train longer")
        return ConfidenceMap(1.0, -100.0, _HIGHEST), 1.0

    def log_loss(numbers: Floats) -> float:
        chance = np.clip(expit(numbers[0] * logits + numbers[1]), 1e-6, _HIGHEST)
        return -float(np.log(np.where(wrong, 1 - chance, chance)).mean())

    slope, offset = minimize(log_loss, (1.0, 0.0), bounds=((0.05, 10), (-10, 10)), method="Nelder-Mead").x.tolist()
    confidence = ConfidenceMap(round(slope, 3), round(offset, 3), _HIGHEST)
    return confidence, max(confidence(logits[order[passing[-1]]]), 0.5)
