"""Runs the posterior once a second, and gives the odds that a rate from the filter is right."""

import math
from collections.abc import Sequence

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.bands import PULSE_BAND
from pulsegate.inference.posterior.features import POSTERIOR_FEATURES, PosteriorFeatures
from pulsegate.inference.posterior.spectra import RATE_STEP_BPM, RATES_BPM
from pulsegate.inference.runtime import Network
from pulsegate.inference.window import Candidate, Second
from pulsegate.reading import Reason

CAUSES = (Reason.MOTION, Reason.FLICKER, Reason.COMPRESSION)
OUTPUT_SHAPE = (1, len(RATES_BPM) + 1 + len(CAUSES))
"""Logits: of each rate and of no pulse, which share a softmax; then of each cause, against there being none."""

_NEAR_BPM, _NEAR_SHARE = 3.5, 0.065  # two thirds of the error that makes a rate wrong, for the grid's coarseness
# Training moves doubtful mass to "no pulse", so the threshold is low, and the flank of a sure peak would reach it. Mass
# at other rates therefore counts this much more, as far as it exceeds that near the candidate.
_DISAGREEMENT_WEIGHT = 20.0
_RELIABILITY_WEIGHT, _FULL_RELIABILITY = 0.5, 0.92
# A false reason sends the user after the wrong fix. People who sit still move a little, so `motion` needs the most.
_CAUSE_CHANCES = {Reason.MOTION: 0.7, Reason.FLICKER: 0.5, Reason.COMPRESSION: 0.6}
_HYSTERESIS = 0.15  # once it is named, a cause needs this much less, so that it does not flap
_MARGIN = 1e-4  # keeps a logit finite


class Posterior:
    """Follows one signal, and carries the network's state."""

    def __init__(self, network: Network, inputs: Sequence[str], *, rate_hz: float) -> None:
        self._network, self._features = network, PosteriorFeatures(rate_hz=rate_hz)
        columns = [POSTERIOR_FEATURES.index(name) for name in inputs]
        self._inputs = slice(None) if tuple(inputs) == POSTERIOR_FEATURES else np.array(columns)
        self._state: Floats = np.zeros(network.state_size, np.float32)
        self._chances: Floats = np.zeros(len(RATES_BPM))
        self.cause: Reason | None = None
        """What most likely disturbs the signal, if anything does."""

    def logits(self, second: Second) -> list[float]:
        """Take the next second, and return the log odds that each of its candidates is right."""
        if (rows := self._features.rows(second.block)) is not None:
            (logits,), self._state = self._network(rows[:, self._inputs], self._state)
            self._chances = _softmax(logits[: -len(CAUSES)])[:-1]
            causes = _softmax(np.concatenate([logits[-len(CAUSES) :], [0.0]]))[:-1]
            likeliest = CAUSES[causes.argmax()]
            needed = _CAUSE_CHANCES[likeliest] - _HYSTERESIS * (likeliest is self.cause)
            self.cause = likeliest if causes.max() >= needed else None
        return [
            rate_logit(self._chances, each.bpm, _mean_reliability(each)) if each.bpm else -math.inf
            for each in second.candidates
        ]


def rate_logit(chances: Floats, bpm: float, reliability: float) -> float:
    """Return the log odds of the posterior's mass near `bpm`, with those of the segmenter's `reliability`."""
    near = ((max(_NEAR_BPM, _NEAR_SHARE * bpm) - np.abs(RATES_BPM - bpm)) / RATE_STEP_BPM + 0.5).clip(0, 1)
    mass = float(chances @ near)
    mass_elsewhere = float(chances.sum()) - mass
    against = 1 - mass + _DISAGREEMENT_WEIGHT * max(mass_elsewhere - mass, 0)
    reliability = min(reliability, _FULL_RELIABILITY)
    return _log_odds(mass, against) + _RELIABILITY_WEIGHT * _log_odds(reliability, 1 - reliability)


def _mean_reliability(candidate: Candidate) -> float:
    window = candidate.window
    return float(window.reliability[-round(PULSE_BAND.window_s * window.rate_hz) :].mean())


def _softmax(logits: Floats) -> Floats:
    odds = np.exp(logits - logits.max())
    return np.asarray(odds / odds.sum())


def _log_odds(chance: float, against: float) -> float:
    return math.log((chance + _MARGIN) / (against + _MARGIN))
