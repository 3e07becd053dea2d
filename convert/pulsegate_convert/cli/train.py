"""`pulsegate-convert train`: train a filter and a segmenter, and write them as a model set."""

import argparse
from dataclasses import fields
from pathlib import Path

from pulsegate_convert.training.recipe import Recipe


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the new set; run again to resume it")
    parser.add_argument("--contact", type=Path, metavar="DIR", help="finger-pulse records (default: generated beats)")
    for field in fields(Recipe):
        parser.add_argument(
            f"--{field.name.replace('_', '-')}",
            type=int,
            default=field.default,
            metavar="N",
            help=f"{field.metadata['doc']} (default: {field.default})",
        )
    parser.set_defaults(command=_train)


def _train(arguments: argparse.Namespace) -> int:
    recipe = Recipe(**{field.name: getattr(arguments, field.name) for field in fields(Recipe)})

    from pulsegate_convert.training.default_set import train_default_set

    train_default_set(arguments.out, recipe, contact=arguments.contact)
    return 0
