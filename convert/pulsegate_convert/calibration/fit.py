"""Fits three numbers: the slope and offset of the confidence, and the threshold. No weight changes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit

from pulsegate.errors import InputError
from pulsegate.inference.manifest import Manifest
from pulsegate.inference.model_set import ModelSet
from pulsegate_convert.calibration.trials import Trials
from pulsegate_convert.datasets.recording import Recording

_MIN_OF_EACH = 20  # right and wrong estimates
# Recordings of people hold no pulseless noise, so they cannot show how much more of it a lower threshold lets through.
_MIN_EVIDENCE = 0.4


def calibrated(models: ModelSet, recordings: Sequence[Recording], *, max_wrong: float) -> Manifest:
    """Return the set's manifest, with a confidence that is the chance of being right on `recordings`."""
    raw = Trials.run(replace(models, manifest=replace(models.manifest, confidence_map=[1.0, 0.0])), recordings)
    estimated = raw.confidence > 0
    evidence, right = logit(np.minimum(raw.confidence[estimated], 0.9995)), ~raw.wrong[estimated]
    if min(right.sum(), (~right).sum()) < _MIN_OF_EACH:
        raise InputError(
            f"too little to calibrate on: add recordings, for {_MIN_OF_EACH} right and wrong estimates each"
        )

    def log_loss(parameters: Sequence[float]) -> float:
        odds = parameters[0] * evidence + parameters[1]
        return float(np.logaddexp(0, np.where(right, -odds, odds)).mean())

    slope, offset = np.round(minimize(log_loss, (1.0, 0.0), bounds=((0.05, 10), (-10, 10))).x, 3).tolist()
    lowest = raw.lowest_threshold(max_wrong, least=expit(_MIN_EVIDENCE))
    if lowest is None:
        raise InputError(
            f"no threshold keeps wrong rates under {max_wrong:.1%} here; train longer, or raise --max-wrong"
        )
    threshold = round(float(expit(slope * logit(min(lowest, 0.9995)) + offset)), 3)
    return replace(models.manifest, confidence_map=[slope, offset], threshold=threshold)
