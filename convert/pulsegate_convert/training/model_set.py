"""Puts a model set together from the networks that a run trains, and from those that it takes over."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from pulsegate.inference.manifest import UNCALIBRATED, Manifest, NetworkEntry
from pulsegate.inference.model_set import with_shipped_calibration
from pulsegate.inference.roles import LEGACY_ROLES
from pulsegate_convert.store import commit, stage_copy, with_entries
from pulsegate_convert.training.breathing_part import breathing_part
from pulsegate_convert.training.default_set import default_set
from pulsegate_convert.training.paper_set import paper_set
from pulsegate_convert.training.posterior_part import posterior_part
from pulsegate_convert.training.run import Run
from pulsegate_convert.training.start import Start

_DESIGNS = {"default": default_set, "paper": paper_set}


def train_set(run: Run, folder: Path, *, design: str | None, parts: Collection[str], command: str) -> None:
    """Write a float set into `folder`.

    `design` is that of the filter and the segmenter to train, or `None` to keep those of the run's start. `parts` says
    which of `posterior` and `breathing` to train. The others are the start's, or else the posterior is the shipped one.
    """
    folder.mkdir(parents=True, exist_ok=True)
    start, provenance = run.start, run.data.provenance(rendered=run.renders is not None) | {"commands": [command]}
    if design:
        manifest = _DESIGNS[design](run, folder)
        manifest = replace(manifest, provenance=start.added_to(provenance) if start else provenance)
        kept = {"posterior", "breathing"}
    else:
        assert start
        manifest, kept = start.manifest, set(start.manifest.entries)
        if "posterior" in parts:
            kept -= set(LEGACY_ROLES)
    entries = _copies(start, folder, kept - set(parts)) if start else {}
    if "breathing" in parts:
        entry = breathing_part(run, folder)
        entries["breathing"] = replace(entry, provenance=entry.provenance | {"commands": [command]})
    if "posterior" in parts:
        entries["posterior"] = posterior_part(run, folder)
        manifest = replace(manifest, **UNCALIBRATED) if design else _with_new_posterior(manifest, provenance)
    elif design:
        entries = _copies(shipped := Start.read("default"), folder, {"posterior"} - entries.keys()) | entries
        credits_owed = sorted({*manifest.provenance["credits"], *shipped.manifest.provenance["credits"]})
        manifest = with_shipped_calibration(
            replace(manifest, provenance=manifest.provenance | {"credits": credits_owed})
        )
    commit(folder, with_entries(manifest, entries))


def _copies(source: Start, folder: Path, roles: Collection[str]) -> dict[str, NetworkEntry]:
    entries = source.manifest.entries
    return {role: stage_copy(source.folder, folder, role, entries[role]) for role in entries.keys() & roles}


def _with_new_posterior(manifest: Manifest, added: dict[str, list[str]]) -> Manifest:
    """Drop what held only for the networks that checked the rates before."""
    old = {key: value for key, value in manifest.provenance.items() if key != "calibration"}
    joined = {key: list(dict.fromkeys([*old.get(key, ()), *added[key]])) for key in ("credits", "commands")}
    return replace(manifest, judge=None, scene=None, provenance=old | joined, **UNCALIBRATED)
