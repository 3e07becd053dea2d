"""`pulsegate-convert train`: train the networks, or one part of them, and write them as a model set."""

import argparse
from dataclasses import fields, replace
from pathlib import Path

from pulsegate.errors import InputError
from pulsegate_convert.cli.libraries import load_tensorflow
from pulsegate_convert.cli.options import add_contact, add_data, add_people
from pulsegate_convert.training.recipe import DESIGNS, GATE_PARTS, PARTS, Recipe


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the new set; run again to resume it")
    parser.add_argument("--design", choices=DESIGNS, default="default", help="our networks, or the published ones")
    text = "refine this set's filter and segmenter"
    parser.add_argument("--start-from", metavar="NAME|DIR", help=text)
    parser.add_argument(
        "--only", choices=(*GATE_PARTS, *PARTS), help="train this part alone, and keep the rest of --start-from"
    )
    text = "render scenes into this folder, or reuse those in it, for the confidence model and the scene model"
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
        text = f"{field.metadata['doc']} ({defaults})"
        parser.add_argument(f"--{field.name.replace('_', '-')}", type=int, metavar="N", help=text)
    parser.set_defaults(command=_train)


def _train(arguments: argparse.Namespace) -> int:
    given = {field.name: value for field in fields(Recipe) if (value := getattr(arguments, field.name)) is not None}
    recipe = replace(DESIGNS[arguments.design], **given)
    if arguments.people and not arguments.data:
        raise InputError("--people picks from camera recordings; give --data too")
    if arguments.judge_cases and arguments.design != "default" and arguments.only != "judge":
        raise InputError(
            "the paper design gets its confidence model afterwards, by --only judge; leave out --judge-cases"
        )
    if arguments.only and not arguments.start_from:
        raise InputError("--only keeps the other networks of a set; give that set as --start-from")
    if (arguments.stills or arguments.only == "scene") and not arguments.renders:
        raise InputError("--stills and --only scene need a folder for the rendered scenes; give --renders too")
    if arguments.renders and arguments.design != "default":
        raise InputError("only a set of the default design is trained on rendered scenes; leave out --renders")
    if arguments.only == "judge" and not recipe.judge_cases:
        raise InputError("--only judge needs examples; give --judge-cases of 1 or more")
    if arguments.only == "breathing" and not arguments.respiration:
        raise InputError("the breathing network learns from respiration records; give --respiration too")

    from pulsegate_convert.store import UNCALIBRATED
    from pulsegate_convert.training.breathing_part import BreathingPart
    from pulsegate_convert.training.data import Renders, TrainingData
    from pulsegate_convert.training.model_set import Part, train_part, train_set
    from pulsegate_convert.training.start import Start

    start = Start.read(arguments.start_from) if arguments.start_from else None
    renders = arguments.renders and Renders(arguments.renders, arguments.stills, recipe.scene_count)
    parts: dict[str, Part] = {}
    if arguments.respiration:
        parts["breathing"] = BreathingPart(arguments.respiration, recipe).train
    if start and arguments.only in GATE_PARTS:
        from pulsegate_convert.training.gate_parts import GateParts

        gate = GateParts(start, recipe, TrainingData(contact=arguments.contact, renders=renders))
        uncalibrated = replace(start.manifest, provenance=gate.provenance(arguments.only), **UNCALIBRATED)
        load_tensorflow()
        part = gate.train_judge if arguments.only == "judge" else gate.train_scene
        train_part(arguments.out, arguments.only, part, replace(start, manifest=uncalibrated))
    elif start and arguments.only:
        load_tensorflow()
        train_part(arguments.out, arguments.only, parts[arguments.only], start)
    else:
        data = TrainingData(contact=arguments.contact, data=arguments.data, people=arguments.people, renders=renders)
        load_tensorflow()
        train_set(arguments.out, arguments.design, recipe, data, start, parts)
    return 0
