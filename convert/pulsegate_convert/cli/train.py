"""`pulsegate-convert train`: train a filter, a segmenter and a judge, and write them as a model set."""

import argparse
from dataclasses import fields, replace
from pathlib import Path

from pulsegate.errors import InputError
from pulsegate_convert.cli.libraries import load_tensorflow
from pulsegate_convert.cli.options import add_contact, add_data, add_people
from pulsegate_convert.training.recipe import DESIGNS, Recipe


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the new set; run again to resume it")
    parser.add_argument("--design", choices=DESIGNS, default="default", help="our networks, or the published ones")
    text = "refine this set's filter and segmenter; the paper design keeps its filters as they are"
    parser.add_argument("--start-from", metavar="NAME|DIR", help=text)
    add_contact(parser)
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
    if arguments.judge_cases and arguments.design != "default":
        raise InputError("only a set of the default design has a judge; leave out --judge-cases")

    from pulsegate_convert.training.data import TrainingData
    from pulsegate_convert.training.model_set import train_set
    from pulsegate_convert.training.start import Start

    start = Start.read(arguments.start_from) if arguments.start_from else None
    data = TrainingData(contact=arguments.contact, data=arguments.data, people=arguments.people)
    load_tensorflow()
    train_set(arguments.out, arguments.design, recipe, data, start)
    return 0
