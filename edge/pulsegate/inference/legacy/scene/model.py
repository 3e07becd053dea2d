"""Runs the scene model, one step for each second, carrying its state."""

from collections.abc import Sequence

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.inference.legacy.scene.features import SCENE_FEATURES
from pulsegate.inference.posterior.model import CAUSES
from pulsegate.inference.runtime import Network
from pulsegate.reading import Reason

_CAUSE_LOGIT = 0.5  # a chance of 62 %: a false reason sends the user after the wrong fix


class SceneModel:
    """Follows one signal."""

    def __init__(self, network: Network, inputs: Sequence[str]) -> None:
        self._network = network
        self._inputs = np.array([SCENE_FEATURES.index(name) for name in inputs])
        self._state: Floats = np.zeros(network.state_size, np.float32)

    def step(self, features: Floats) -> tuple[float, Reason | None]:
        """Return the log odds that the rate is right, and what most likely disturbs the scene, if anything does."""
        output, self._state = self._network(features[None, self._inputs], self._state)
        logit, *causes = output[0].tolist()
        cause_logit, cause = max(zip(causes, CAUSES, strict=True))
        return logit, cause if cause_logit > _CAUSE_LOGIT else None
