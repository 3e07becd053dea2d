"""The confidence model and the scene model, which model sets of releases 0.2.0 and 0.3.0 have in place of a posterior.

Only such a set imports this folder.
"""

from pulsegate.inference.legacy.confidence.features import CONFIDENCE_FEATURES
from pulsegate.inference.legacy.scene.features import SCENE_FEATURES
from pulsegate.inference.posterior.model import CAUSES
from pulsegate.inference.roles import Role

ROLES = {"judge": Role(CONFIDENCE_FEATURES, 1, (1, 1)), "scene": Role(SCENE_FEATURES, 1, (1, 1 + len(CAUSES)))}
