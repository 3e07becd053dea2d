"""Trains the confidence model or the scene model alone, behind the filter and the segmenter of an existing set."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pulsegate.inference.confidence.features import CONFIDENCE_FEATURES
from pulsegate.inference.manifest import NetworkEntry
from pulsegate.inference.scene.features import SCENE_FEATURES
from pulsegate_convert.store import stage_float
from pulsegate_convert.training.data import TrainingData
from pulsegate_convert.training.recipe import Recipe
from pulsegate_convert.training.start import Start

if TYPE_CHECKING:
    import keras

    from pulsegate_convert.training.signal_networks import SignalNetworks


@dataclass(frozen=True)
class GateParts:
    """Each method that trains is a `Part`."""

    start: Start
    recipe: Recipe
    data: TrainingData

    def provenance(self, role: str) -> dict[str, Any]:
        """Return the set's provenance once that network has been trained, and the old calibration no longer holds."""
        design = "" if self.start.manifest.color else "--design paper "
        new = self.data.provenance(f"{design}--start-from DIR --only {role} {self.recipe.flags(role)}")
        old = {key: value for key, value in self.start.manifest.provenance.items() if key != "calibration"}
        commands = [*old.get("commands", ()), *new["commands"], f"pulsegate-convert quantize DIR --only {role}"]
        return old | {"commands": commands, "credits": sorted({*old.get("credits", ()), *new["credits"]})}

    def train_judge(self, folder: Path, checkpoints: Path) -> NetworkEntry:
        """Train the confidence model, from the weights of the set's own, or else of the default set's."""
        from pulsegate_convert.training.default_set import add_confidence_model

        return add_confidence_model(folder, checkpoints, self.recipe, self.data, self._networks(), self._judge())

    def train_scene(self, folder: Path, checkpoints: Path) -> NetworkEntry:
        """Train the scene model on what the set's filter and segmenter make of rendered scenes."""
        from pulsegate_convert.networks.confidence import build_scene_model
        from pulsegate_convert.training.scene import train_scene_model
        from pulsegate_convert.training.scene_dataset import scene_dataset

        recipe, scenes = self.recipe, self.data.scenes
        assert scenes
        dataset = scene_dataset(checkpoints, self._networks(), scenes, count=recipe.scene_cases, seed=recipe.seed)
        checkpoint = checkpoints / "scene.npz"
        trained = train_scene_model(dataset, steps=recipe.scene_steps, seed=recipe.seed, checkpoint=checkpoint)
        network = build_scene_model(streaming=True)
        network.set_weights(trained.get_weights())
        return stage_float(folder, "scene", network, SCENE_FEATURES)

    def _networks(self) -> "SignalNetworks":
        from pulsegate_convert.networks.paper_filter import build_paper_filter
        from pulsegate_convert.networks.paper_segmenter import build_paper_segmenter
        from pulsegate_convert.networks.segmenter import build_segmenter
        from pulsegate_convert.networks.streaming_filter import build_filter
        from pulsegate_convert.training.signal_networks import SignalNetworks

        manifest, recipe = self.start.manifest, self.recipe
        if manifest.color:
            pulse_filter = build_filter(features=len(manifest.filter.inputs), units=recipe.filter_units)
        else:
            pulse_filter = build_paper_filter(units=recipe.filter_units)
        build = build_segmenter if manifest.color else build_paper_segmenter
        segmenter = build(channels=len(manifest.segmenter.inputs), units=recipe.segmenter_units)
        for network, entry in ((pulse_filter, manifest.filter), (segmenter, manifest.segmenter)):
            network.set_weights(self.start.network(entry, network).get_weights())
        return SignalNetworks(manifest, pulse_filter, segmenter)

    def _judge(self) -> "keras.Model | None":
        """Return the confidence model to start from. Features that it lacks get weights of zero."""
        from pulsegate_convert.networks.confidence import build_confidence_model
        from pulsegate_convert.networks.float_network import load_float

        start = self.start if self.start.manifest.judge else Start.read("default")
        entry = start.manifest.judge
        if not entry or entry.inputs != [*CONFIDENCE_FEATURES[: len(entry.inputs)]]:
            return None
        first, *others = load_float(start.folder, entry).get_weights()
        network = build_confidence_model(features=len(CONFIDENCE_FEATURES))
        network.set_weights([np.pad(first, ((0, len(CONFIDENCE_FEATURES) - len(first)), (0, 0))), *others])
        return network
