"""Turns the patches into one rigid mean of the skin, to show what they are worth."""

import math

import numpy as np

from pulsegate.vision import face_tracker
from pulsegate.vision.patches.combiner import PatchCombiner


def _plain_mean(self, old, new, skin, step_s):
    seen = ~np.isnan(old[:, 1] + new[:, 1])
    before, after = (skin[seen] @ colors[seen] + 1 for colors in (old, new))
    self.level = getattr(self, "level", 100.0) * after / before
    return tuple(self.level.tolist()), (0.0,) * 12, 0.0


ONE_MEAN = [(face_tracker, "_SETTLE_S", -math.inf), (PatchCombiner, "add", _plain_mean)]
"""Owner, attribute and value, to be set while frames are sampled."""
