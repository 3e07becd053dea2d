"""The recipe of the shipped sets. Each step up to `sets` first makes whatever it needs that is not yet kept."""

import logging
import shutil
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from pulsegate.errors import InputError, PulsegateError
from pulsegate.inference.manifest import MANIFEST_NAME, Manifest
from pulsegate_convert.cli.main import main
from pulsegate_convert.store import commit, stage_copy
from pulsegate_convert.training.breathing_part import breathing_step
from pulsegate_convert.training.data import TrainingData
from pulsegate_convert.training.default_set import filter_step, segmenter_step
from pulsegate_convert.training.model_set import train_set
from pulsegate_convert.training.paper_set import paper_steps
from pulsegate_convert.training.posterior_part import STAGES, posterior_step, renders_step, scene_steps, trace_steps
from pulsegate_convert.training.recipe import DESIGNS
from pulsegate_convert.training.run import Run
from recipe.data_list import data_sets, listed_files

log = logging.getLogger(__name__)

MAX_WRONG_PERCENT = 0.2  # on the people who are fitted; others get more, and the aim for them is 0.3
_PARTS = {"default": ("posterior", "breathing"), "paper": ("posterior",)}  # both sets get the same posterior


def rebuild(step: str, *, root: Path | None, work: Path, out: Path) -> None:
    """Run one step on the listed data under `root`, or on generated data. The last writes into `out`."""
    data = TrainingData()
    if root:
        data = TrainingData(
            contact=root / "contact", stills=root / "stills", respiration=listed_files(root, "respiration")
        )
    default, paper = (Run(work, DESIGNS[design], data, renders=work) for design in _PARTS)
    stages = range(len(STAGES))
    steps: dict[str, Callable[[], object]] = {
        "renders": lambda: renders_step(default).result(),
        "traces": lambda: [len(each.result()) for stage in stages for each in trace_steps(default, stage).values()],
        "scenes": lambda: [len(each.result()) for stage in stages for each in scene_steps(default, stage).values()],
        "posterior": lambda: posterior_step(default).result(),
        "filter": lambda: filter_step(default).result(),
        "segmenter": lambda: segmenter_step(default).result(),
        "breathing": lambda: breathing_step(default).result(),
        "paper": lambda: [each.result() for each in paper_steps(paper).values()],
    }
    steps["sets"] = lambda: _make_sets(root, default=default, paper=paper)
    steps["calibration"] = lambda: _calibrate_and_install(root, work, out)
    steps[step]()


def _make_sets(root: Path | None, **runs: Run) -> None:
    command = "make models" if root else "make models GENERATED=1"
    for design, run in runs.items():
        shutil.rmtree(folder := run.cache / design, ignore_errors=True)
        train_set(run, folder, design=design, parts=_PARTS[design], command=command)
        _convert("quantize", folder)
        manifest = Manifest.read(folder)
        commit(folder, replace(manifest, provenance=manifest.provenance | {"commands": [command]}))


def _calibrate_and_install(root: Path | None, work: Path, out: Path) -> None:
    if not all((work / design / MANIFEST_NAME).exists() for design in _PARTS):
        raise InputError(f"{work} has no sets to calibrate; run the step 'sets' first")
    for design in _PARTS:
        if root:
            recordings = [root / each.folder for each in data_sets() if each.use == "calibration"]
            _convert("calibrate", work / design, *recordings, "--max-wrong", MAX_WRONG_PERCENT)
        else:
            log.warning("warning: %s is not calibrated, as there are no recordings; run `calibrate` on yours", design)
    for design in _PARTS:
        _install(work / design, out / design)


def _convert(command: str, folder: Path, *arguments: object) -> None:
    if main([command, str(folder), *map(str, arguments)]):
        raise PulsegateError(f"{command} failed for the {folder.name} set; the old sets are left as they were")


def _install(source: Path, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    manifest = Manifest.read(source)
    for role, entry in manifest.entries.items():
        stage_copy(source, folder, role, entry)
    commit(folder, manifest)
