"""Runs one step of the recipe: `python -m recipe STEP`. `make models` runs them all, in order."""

import argparse
import os
import sys
from pathlib import Path

from pulsegate.cli.shell import Parser, execute
from pulsegate_convert.cli.libraries import load_tensorflow
from recipe.data_list import check_data

_STEPS = (
    "check",
    "renders",
    "scenes",
    "traces",
    "posterior",
    "filter",
    "segmenter",
    "breathing",
    "paper",
    "sets",
    "calibration",
)


def _run(arguments: argparse.Namespace) -> int:
    if arguments.data:
        check_data(arguments.data)
    if arguments.step != "check":
        load_tensorflow()
        from recipe.steps import rebuild

        rebuild(arguments.step, root=arguments.data, work=arguments.work, out=arguments.out)
    return 0


def main(argv: list[str]) -> int:
    """Run the step that `argv` names, and return the exit code."""
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    parser = Parser(prog="python -m recipe", description="Rebuild the shipped model sets from random weights.")
    text = "sets also does all steps before it, and quantizes; calibration then writes the finished sets"
    parser.add_argument("step", choices=_STEPS, help=text)
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--data", type=Path, metavar="DIR", help="the folder of the files that recipe/data.toml lists")
    source.add_argument("--generated", action="store_true", help="train on generated data alone, and do not calibrate")
    text = "where the steps keep their results (default: %(default)s)"
    parser.add_argument("--work", type=Path, default=Path("build/models"), metavar="DIR", help=text)
    text = "where the two sets go (default: %(default)s)"
    parser.add_argument("--out", type=Path, default=Path("build/sets"), metavar="DIR", help=text)
    parser.set_defaults(command=_run)
    return execute(parser, argv)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
