"""Trains the confidence model or the scene model alone, behind the filter and the segmenter of an existing set."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pulsegate.inference.confidence.features import CONFIDENCE_FEATURES
from pulsegate.inference.manifest import NetworkEntry
from pulsegate.inference.model_set import load_model_set
from pulsegate.inference.scene.features import SCENE_FEATURES
from pulsegate_convert.rendering.observed import observed_scenes
from pulsegate_convert.rendering.portraits import load_portraits
from pulsegate_convert.store import stage_float
from pulsegate_convert.training.data import TrainingData
from pulsegate_convert.training.recipe import Recipe
from pulsegate_convert.training.start import Start


@dataclass(frozen=True)
class GateParts:
    """Each method that trains is a `Part`."""

    start: Start
    recipe: Recipe
    data: TrainingData
    stills: Path | None
    renders: Path | None
    """Where rendered scenes are kept for later runs; by default they go with the checkpoints."""

    def provenance(self, role: str) -> dict[str, Any]:
        """Return the set's provenance once that network has been trained, and the old calibration no longer holds."""
        stills = f"--stills {self.stills.resolve().name} " if self.stills and role == "scene" else ""
        new = self.data.provenance(f"--start-from DIR --only {role} {stills}{self.recipe.flags(role)}")
        old = {key: value for key, value in self.start.manifest.provenance.items() if key != "calibration"}
        commands = [*old.get("commands", ()), *new["commands"], f"pulsegate-convert quantize DIR --only {role}"]
        return old | {"commands": commands, "credits": sorted({*old.get("credits", ()), *new["credits"]})}

    def train_judge(self, folder: Path, checkpoints: Path) -> NetworkEntry:
        """Train the confidence model on simulated traces, from the weights of the set's own if it has one."""
        from pulsegate_convert.networks.float_network import load_float
        from pulsegate_convert.networks.segmenter import build_segmenter
        from pulsegate_convert.networks.streaming_filter import build_filter
        from pulsegate_convert.training.default_set import add_confidence_model

        start, manifest, recipe = self.start, self.start.manifest, self.recipe
        pulse_filter = build_filter(features=len(manifest.filter.inputs), units=recipe.filter_units)
        segmenter = build_segmenter(channels=len(manifest.segmenter.inputs), units=recipe.segmenter_units)
        for network, entry in ((pulse_filter, manifest.filter), (segmenter, manifest.segmenter)):
            network.set_weights(start.network(entry, network).get_weights())
        old = manifest.judge
        first = (
            load_float(start.folder, old) if old and old.inputs == [*CONFIDENCE_FEATURES[: len(old.inputs)]] else None
        )
        return add_confidence_model(folder, checkpoints, recipe, self.data.library, pulse_filter, segmenter, first)

    def train_scene(self, folder: Path, checkpoints: Path) -> NetworkEntry:
        """Render scenes, and train the scene model on what the quantized set makes of them."""
        from pulsegate_convert.networks.confidence import build_scene_model
        from pulsegate_convert.training.confidence import train_scene_model
        from pulsegate_convert.training.scene_dataset import scene_dataset

        recipe, library, models = self.recipe, self.data.library, load_model_set(self.start.folder)
        renders, portraits = self.renders or checkpoints / "renders", load_portraits(self.stills)
        scenes = observed_scenes(renders, library, portraits, range(recipe.scene_count), seed=recipe.seed)
        dataset = scene_dataset(models, scenes, library, variants=recipe.scene_variants, seed=recipe.seed)
        checkpoint = checkpoints / "scene.npz"
        trained = train_scene_model(dataset, steps=recipe.scene_steps, seed=recipe.seed, checkpoint=checkpoint)
        network = build_scene_model(streaming=True)
        network.set_weights(trained.get_weights())
        return stage_float(folder, "scene", network, SCENE_FEATURES)
