"""Runs the scene model, one step for each second, carrying its state."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.inference.runtime import Network
from pulsegate.inference.scene.features import SCENE_FEATURES
from pulsegate.reading import Reason

CAUSES = (Reason.MOTION, Reason.FLICKER, Reason.COMPRESSION)
"""The network's outputs after the rate's logit. In a scene that has several, it learns to name the first."""
_CAUSE_LOGIT = 0.5  # a chance of 62 %: a false reason sends the user after the wrong fix


@dataclass(frozen=True)
class SceneNetwork:
    """The weights, which all people share."""

    network: Network
    inputs: Sequence[str]
    veto_logit: float | None = None
    """Set if it is borrowed from another model set. It then only vetoes the rates below this logit."""


class SceneModel:
    """Follows one signal."""

    def __init__(self, weights: SceneNetwork) -> None:
        self._network = weights.network
        self._inputs = np.array([SCENE_FEATURES.index(name) for name in weights.inputs])
        self._state: Floats = np.zeros(weights.network.state_size, np.float32)

    def step(self, features: Floats) -> tuple[float, Reason | None]:
        """Return the log odds that the rate is right, and what most likely disturbs the scene, if anything does."""
        output, self._state = self._network(features[None, self._inputs], self._state)
        logit, *causes = output[0].tolist()
        cause_logit, cause = max(zip(causes, CAUSES, strict=True))
        return logit, cause if cause_logit > _CAUSE_LOGIT else None
