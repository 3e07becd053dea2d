"""`pulsegate-convert train`: train the networks, or one of them, and write them as a model set."""

import argparse
import logging
import shutil
from dataclasses import fields, replace
from pathlib import Path

from pulsegate.errors import InputError
from pulsegate.inference.manifest import MANIFEST_NAME
from pulsegate_convert.cli.libraries import load_tensorflow
from pulsegate_convert.cli.options import add_contact, add_data, add_people
from pulsegate_convert.training.recipe import DESIGNS, Recipe

log = logging.getLogger(__name__)

_ONLY = {"posterior": "posterior", "judge": "posterior", "scene": "posterior", "breathing": "breathing"}
_FOLDERS = ("start_from", "contact", "stills", "renders", "respiration")
_OLD_FLAGS = {"posterior_steps": ("--judge-steps", "--scene-steps")}


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the new set; run again to resume it")
    parser.add_argument("--design", choices=DESIGNS, default="default", help="our networks, or the published ones")
    parser.add_argument("--start-from", metavar="NAME|DIR", help="refine this set's networks")
    text = "train this network alone, and keep the rest of --start-from; judge and scene mean the posterior"
    parser.add_argument("--only", choices=_ONLY, help=text)
    text = "render scenes into this folder, or reuse those in it, and train the posterior on them"
    parser.add_argument("--renders", type=Path, metavar="DIR", help=text)
    text = "frontal portraits to render the scenes from (default: the drawn face alone)"
    parser.add_argument("--stills", type=Path, metavar="DIR", help=text)
    add_contact(parser)
    text = "respiration records, as .npz, to train the breathing network on (default: keep that of --start-from)"
    parser.add_argument("--respiration", type=Path, metavar="DIR", help=text)
    add_data(parser, "to train on beside the simulator")
    add_people(parser)
    for field in fields(Recipe):
        defaults = ", ".join(f"{design}: {getattr(recipe, field.name)}" for design, recipe in DESIGNS.items())
        flags = f"--{field.name.replace('_', '-')}", *_OLD_FLAGS.get(field.name, ())
        parser.add_argument(*flags, type=int, metavar="N", help=f"{field.metadata['doc']} ({defaults})")
    parser.set_defaults(command=_train)


def _train(arguments: argparse.Namespace) -> int:
    from pulsegate_convert.datasets.respiration import respiration_files
    from pulsegate_convert.training.data import TrainingData
    from pulsegate_convert.training.start import Start

    recipe, only = _recipe(arguments), _ONLY.get(arguments.only)
    wanted = {"posterior": arguments.renders or arguments.judge_cases, "breathing": arguments.respiration}
    parts = [only] if only else [part for part, given in wanted.items() if given]
    _refuse_bad_usage(arguments, recipe, only)
    roles = parts if only else ["filter", *parts]
    _warn_of_unused_flags(arguments, recipe, roles)
    start = Start.read(arguments.start_from) if arguments.start_from else None
    data = TrainingData(
        contact=arguments.contact,
        stills=arguments.stills,
        respiration=respiration_files(arguments.respiration) if arguments.respiration else (),
        data=arguments.data,
        people=arguments.people,
    )
    load_tensorflow()
    from pulsegate_convert.training.model_set import train_set
    from pulsegate_convert.training.run import Run

    run = Run(arguments.out / "checkpoints", recipe, data, start, arguments.renders)
    design = None if only else arguments.design
    train_set(run, arguments.out, design=design, parts=parts, command=_command(arguments, recipe, roles))
    shutil.rmtree(run.cache)
    log.info("trained; now run: pulsegate-convert quantize %s%s", arguments.out, f" --only {only}" if only else "")
    return 0


def _recipe(arguments: argparse.Namespace) -> Recipe:
    """Where only one kind of the posterior's examples is counted, the other keeps its proportion to it."""
    given = {field.name: value for field in fields(Recipe) if (value := getattr(arguments, field.name)) is not None}
    usual = DESIGNS[arguments.design]
    for counted, other in (("judge_cases", "scene_cases"), ("scene_cases", "judge_cases")):
        if given.get(counted, 0) > 0 and other not in given:
            given[other] = max(1, given[counted] * getattr(usual, other) // getattr(usual, counted))
    return replace(usual, **given)


def _refuse_bad_usage(arguments: argparse.Namespace, recipe: Recipe, only: str | None) -> None:
    if (arguments.out / MANIFEST_NAME).exists():
        raise InputError(f"{arguments.out}: already holds a model set; give another --out")
    if only and not arguments.start_from:
        raise InputError("--only keeps the other networks of a set; give that set as --start-from")
    if (arguments.stills or arguments.only == "scene") and not arguments.renders:
        raise InputError("--stills and --only scene need a folder for the rendered scenes; give --renders too")
    if only == "posterior" and not (recipe.judge_cases or arguments.renders):
        raise InputError(f"--only {arguments.only} needs examples; give --judge-cases of 1 or more")
    if only == "breathing" and not arguments.respiration:
        raise InputError("the breathing network learns from respiration records; give --respiration too")


def _warn_of_unused_flags(arguments: argparse.Namespace, recipe: Recipe, roles: list[str]) -> None:
    used = {"seed", *(name for role in roles for name in recipe.sizes(role))}
    used |= {"respiration"} if "breathing" in roles else set()
    used |= {"contact", "data", "stills", "renders"} if roles != ["breathing"] else set()
    used -= set() if arguments.renders else {"scene_count", "scene_cases"}
    names = [*(field.name for field in fields(Recipe)), *_FOLDERS[1:], "data"]
    if unused := [f"--{name.replace('_', '-')}" for name in names if getattr(arguments, name) and name not in used]:
        log.warning("warning: this run trains nothing that uses %s", ", ".join(unused))
    if "posterior" in roles and not arguments.renders:
        log.warning("warning: without --renders the posterior learns from traces alone; do not use it on video")


def _command(arguments: argparse.Namespace, recipe: Recipe, roles: list[str]) -> str:
    """Return the command for the manifest. Folders go by their names, not their paths."""
    folders = [*((name, getattr(arguments, name)) for name in _FOLDERS), *(("data", each) for each in arguments.data)]
    flags: list[tuple[str, object]] = [(name, Path(folder).resolve().name) for name, folder in folders if folder]
    flags += [("people", f"'{pattern}'") for pattern in arguments.people]
    flags += [("only", arguments.only)] if arguments.only else [("design", arguments.design)]
    flags += [*(size for role in roles for size in recipe.sizes(role).items()), ("seed", recipe.seed)]
    words = (f"--{name.replace('_', '-')} {value}" for name, value in flags)
    return " ".join(["pulsegate-convert train --out DIR", *words])
