"""The entry point of `pulsegate-convert`."""

import os
from collections.abc import Sequence

from pulsegate.cli.shell import Parser, add_commands, execute
from pulsegate_convert.cli import calibrate, evaluate, quantize, study, train

_QUIET_LIBRARIES = {"TF_CPP_MIN_LOG_LEVEL": "3", "KERAS_BACKEND": "tensorflow"}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    for name, value in _QUIET_LIBRARIES.items():
        os.environ.setdefault(name, value)
    parser = Parser(prog="pulsegate-convert", description="Train, quantize and evaluate the networks of pulsegate.")
    commands = {"train": train, "quantize": quantize, "calibrate": calibrate, "evaluate": evaluate, "study": study}
    add_commands(parser, commands)
    try:
        return execute(parser, argv)
    except ModuleNotFoundError as error:
        parser.exit(2, f"{parser.prog}: error: {error.name} is missing; in a checkout, run: pip install '.[convert]'\n")
