"""The one way from observations to the networks' inputs: the device's `Preprocessor`, fed as the device feeds it.

Simulated traces, rendered scenes and users' recordings all come through here.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.observation import Observation
from pulsegate.dsp.preprocessor import FeatureBlock, Preprocessor
from pulsegate.dsp.projections import Projection

RATE_HZ = 25.0  # the rate of Botina-Monsalve et al.


def preprocessed(
    observations: Iterable[Observation], *, projection: Projection | None = None, block_s: float = 1.0
) -> Iterator[tuple[float, FeatureBlock]]:
    """Yield each whole second of one unbroken signal with the block that the device has then, and lastly the rest.

    A longer `block_s` is quicker. It gives the same for a bare trace in which the codec filter finds no cycle.
    """
    preprocessor, due_s, t_s = Preprocessor(rate_hz=RATE_HZ, projection=projection), None, 0.0
    for observation in observations:
        t_s = observation.t_s
        if due_s is not None and t_s >= due_s:
            yield due_s, preprocessor.take()
        due_s = (t_s // block_s + 1) * block_s
        preprocessor.add(observation, observation.faces[0] if observation.faces else None)
    yield t_s, preprocessor.take()


def filter_input(blocks: Iterable[tuple[float, FeatureBlock]], *, color: bool = True) -> Floats:
    """Join the features that the filter reads: those of the colour if that is wanted and there, else of one channel."""
    parts = (block.color if color and block.color is not None else block.single for _, block in blocks)
    return np.concatenate([part for part in parts if part is not None])
