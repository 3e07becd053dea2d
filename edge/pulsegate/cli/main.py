"""The entry point of `pulsegate`."""

import os
from collections.abc import Sequence

from pulsegate.cli import analyze, benchmark, demo, doctor, record, run, schema
from pulsegate.cli.shell import Parser, add_commands, execute

# Read by the libraries as they load. Idle thread pools spin, and OpenCV's log would repeat our errors.
_QUIET_LIBRARIES = {
    "OPENBLAS_NUM_THREADS": "1",
    "OPENCV_FOR_THREADS_NUM": "1",
    "OPENCV_LOG_LEVEL": "SILENT",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    for name, value in _QUIET_LIBRARIES.items():
        os.environ.setdefault(name, value)
    parser = Parser(prog="pulsegate", description="Heart rate from a face, published only when it can be trusted.")
    commands = (run, demo, analyze, record, doctor, benchmark, schema)
    add_commands(parser, {module.__name__.rpartition(".")[2]: module for module in commands})
    return execute(parser, argv)
