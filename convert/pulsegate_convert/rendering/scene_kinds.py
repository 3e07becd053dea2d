"""The kinds of augmented scene that the posterior learns from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pulsegate_convert.rendering.observed import ObservedScene

_SHORTEST_S = 12  # a track that is lost sooner has too few rates to learn from
_OF_EACH_FRAME = ("t_s", "key_frames", "signals", "phase", "present")


@dataclass(frozen=True)
class SceneKind:
    """How one kind of scene is made of a render."""

    rival: str | None
    """Whether a rival rhythm is `rendered`, or `added` to the signals."""
    pulse_share: float = 0.55
    """Of the renders without a pulse, this share gets one. With 0, only those renders are used."""
    short: bool = False
    """Most false rates come in a signal's first seconds, so those get examples of their own."""


SCENE_KINDS = {
    "rendered rivals": (0.19, SceneKind("rendered")),
    "added rivals": (0.09, SceneKind("added")),
    "no rival": (0.2, SceneKind(None)),
    "photographs with rendered rivals": (0.16, SceneKind("rendered", 0, short=True)),
    "photographs with added rivals": (0.12, SceneKind("added", 0, short=True)),
    "photographs": (0.06, SceneKind(None, 0, short=True)),
    "starts of people": (0.18, SceneKind(None, 1, short=True)),
}
"""Each with its share of the scenes."""


def suitable(scenes: Sequence[ObservedScene], kind: SceneKind) -> Sequence[ObservedScene]:
    """Return the renders of which that kind can be made, or all if there are none."""
    chosen = [each for each in scenes if ("rival" in each.kinds) == (kind.rival == "rendered")]
    return [s for s in chosen if s.t_s[-1] >= _SHORTEST_S and (kind.pulse_share or not s.present.any())] or scenes


def excerpt(rng: np.random.Generator, scene: ObservedScene) -> ObservedScene:
    """Return a short stretch from anywhere in `scene`."""
    start_s = rng.uniform(0, max(scene.t_s[-1] - _SHORTEST_S, 0))
    kept = (start_s <= scene.t_s) & (scene.t_s <= start_s + rng.uniform(1, 1.3) * _SHORTEST_S)
    return replace(scene, **{name: getattr(scene, name)[kept] for name in _OF_EACH_FRAME})
