"""`pulsegate analyze`: find the reliable parts of recordings, and write them up as JSON, CSV and an HTML report."""

import argparse
import logging
import math
import signal
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from pulsegate.analysis.inputs import find_recordings
from pulsegate.analysis.progress import Progress
from pulsegate.cli import options
from pulsegate.cli.shell import discard_stdout, exit_code
from pulsegate.core.text import float_or_nan, one_line
from pulsegate.errors import InputError

if TYPE_CHECKING:
    from pulsegate.analysis.batch import Batch
    from pulsegate.analysis.reference.reader import Request

log = logging.getLogger(__name__)

_REFERENCE_FLAGS = "--reference-"


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="a video, a trace, or a folder of them")
    parser.add_argument(
        "-o", "--output", type=Path, default="analysis", metavar="DIR", help="where the results go (default: analysis)"
    )
    parser.add_argument("--force", action="store_true", help="replace earlier results there")
    options.add_settings(parser)
    options.add_hints(parser)
    add_reference(parser).add_argument(
        "--align",
        action="store_true",
        help="move each by up to 10 minutes to where it fits the rates, if one place is clearly best",
    )
    parser.set_defaults(command=_analyze)


def add_reference(parser: argparse.ArgumentParser) -> "argparse._ArgumentGroup":
    """Add `--reference`, and the flags that say how to read it. Return their group."""
    group = parser.add_argument_group("a contact sensor to compare with")
    group.add_argument(
        "--reference",
        type=Path,
        metavar="FILE",
        help="its rates, beat intervals, pulse wave or ECG, for one recording "
        "(default: NAME.truth.csv and NAME.ppg.csv beside each)",
    )
    group.add_argument(
        "--reference-offset",
        type=_offset_s,
        metavar="S",
        help="move it later by S seconds, or earlier if S is negative",
    )
    options.add_table_hints(group, _REFERENCE_FLAGS)
    group.add_argument("--reference-kind", choices=("pulse", "ecg", "rate", "intervals"), help="what its signal is")
    return group


def reference_request(arguments: argparse.Namespace) -> "Request":
    """Return what those flags ask for."""
    from pulsegate.analysis.reference.reader import Request

    paths = [arguments.reference] if arguments.reference else []
    return Request(paths, options.hints(arguments, _REFERENCE_FLAGS), arguments.reference_offset)


def _offset_s(text: str) -> float:
    if math.isfinite(offset_s := float_or_nan(text)):
        return offset_s
    raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds")


def _analyze(arguments: argparse.Namespace) -> int:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # like Ctrl-C, it then keeps the finished results
    config = options.settings(arguments)
    references = [arguments.reference] if arguments.reference else []
    paths = [
        path for path in find_recordings(arguments.paths) if path not in (*references, arguments.timestamps)
    ] or references
    if references and len(paths) > 1:
        raise InputError("--reference is for one recording; for several, put NAME.truth.csv beside each")
    if arguments.timestamps and len(paths) > 1:
        raise InputError("--timestamps is for one video; for several, put NAME.pts beside each")

    from pulsegate.analysis.batch import Batch
    from pulsegate.analysis.results.digest import day_lines, total_lines
    from pulsegate.analysis.results.result_folder import ResultFolder

    folder = ResultFolder(arguments.output, overwrite=arguments.force)
    if clash := next(filter(folder.would_replace, paths + references), None):
        raise InputError(f"{clash} would be replaced by a result; choose another --output")
    batch = Batch(
        config.measure,
        options.hints(arguments),
        rotation=config.camera.rotation,
        result=config.result,
        day_starts_at=config.daily.start_time,
    )
    try:
        _work_through(batch, paths, replace(reference_request(arguments), align=arguments.align))
    finally:
        if batch.results.findings:
            folder.write(batch.results)
            for line in (
                *day_lines(batch.results),
                *total_lines(batch.results),
                f"report: {one_line(str(folder.report))}",
            ):
                _say(line)
    return max((exit_code(failure.error) for failure in batch.results.failures), default=0)


def _work_through(batch: "Batch", paths: list[Path], request: "Request") -> None:
    from pulsegate.analysis.results.digest import recording_line

    for number, path in enumerate(paths, 1):
        progress = Progress(sys.stderr, f"[{number}/{len(paths)}] {one_line(str(path))}")
        done = len(batch.results.findings)
        try:
            failure = batch.add(path, request, progress)
        finally:
            progress.clear()
        if failure:
            log.error("error: %s", failure.message)
        for findings in batch.results.findings[done:]:
            _say(recording_line(findings))


def _say(line: str) -> None:
    """Print a line. The files are the result, so the work goes on when nobody reads any more."""
    try:
        print(line, flush=True)
    except BrokenPipeError:
        discard_stdout()
