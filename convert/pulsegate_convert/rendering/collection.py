"""A folder of observed scenes. Each is rendered only once, so an interrupted run goes on where it stopped."""

import pickle
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np
from tqdm import tqdm

from pulsegate.errors import InputError
from pulsegate_convert.rendering.augmentation import augmented
from pulsegate_convert.rendering.observed import ObservedScene, observe
from pulsegate_convert.rendering.portraits import Portrait
from pulsegate_convert.rendering.scene import draw_scene
from pulsegate_convert.simulation.beats import BeatLibrary

DURATION_S = 24
_SHORTEST_S = 12  # a track that is lost sooner has too few rates to learn from


class SceneCollection:
    """A scene is determined by its number, the portraits and the beats, so runs with any seed can share a folder."""

    def __init__(self, folder: Path, library: BeatLibrary, portraits: Sequence[Portrait], numbers: range) -> None:
        self._folder, self._library, self._portraits, self._numbers = folder, library, portraits, numbers

    def draw(self, rng: np.random.Generator, *, rivals: bool) -> ObservedScene:
        """Return an augmented copy of one of the scenes. Only with `rivals` may a lamp or a sway have a rhythm."""
        numbers = self._usable[rivals]
        if not numbers:
            raise InputError("none of the rendered scenes can be trained on; raise --scene-count")
        return augmented(rng, self.scene(numbers[rng.integers(len(numbers))]), self._library, rivals=rivals)

    def scene(self, number: int) -> ObservedScene:
        """Return that scene as it was rendered."""
        path = self._folder / f"scene-{number}.pickle"
        if not path.exists():
            rng = np.random.default_rng([0, number, 4])
            scene = draw_scene(rng, self._library, self._portraits, duration_s=DURATION_S)
            self._folder.mkdir(parents=True, exist_ok=True)
            path.with_suffix(".partial").write_bytes(pickle.dumps(ObservedScene.of(scene, observe(scene, rng))))
            path.with_suffix(".partial").replace(path)
        try:
            observed: ObservedScene = pickle.loads(path.read_bytes())
        except (pickle.UnpicklingError, EOFError, AttributeError, ImportError) as error:
            raise InputError(f"{path}: cannot be read; delete it to have it rendered anew") from error
        return observed

    @cached_property
    def _usable(self) -> dict[bool, list[int]]:
        """The numbers of the scenes that are long enough, by whether those with a rival rhythm are allowed."""
        numbers = tqdm(self._numbers, desc="rendering", unit="scene", delay=10, mininterval=5, leave=False)
        scenes = ((number, self.scene(number)) for number in numbers)
        has_rival = {number: "rival" in scene.kinds for number, scene in scenes if scene.t_s[-1] >= _SHORTEST_S}
        return {True: list(has_rival), False: [number for number, rival in has_rival.items() if not rival]}
