"""`pulsegate analyze`: find the reliable parts of recordings, and write them up as JSON, CSV and an HTML report."""

import argparse
import logging
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from pulsegate.analysis.inputs import find_recordings
from pulsegate.analysis.progress import Progress
from pulsegate.cli import options
from pulsegate.cli.shell import discard_stdout, exit_code
from pulsegate.core.text import one_line
from pulsegate.errors import InputError

if TYPE_CHECKING:
    from pulsegate.analysis.batch import Batch

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="a video, a trace, or a folder of them")
    parser.add_argument(
        "-o", "--output", type=Path, default="analysis", metavar="DIR", help="where the results go (default: analysis)"
    )
    parser.add_argument("--force", action="store_true", help="replace earlier results there")
    parser.add_argument(
        "--reference",
        type=Path,
        metavar="FILE",
        help="a contact sensor's t,bpm or t,ppg to compare one recording with "
        "(default: NAME.truth.csv and NAME.ppg.csv beside each)",
    )
    options.add_settings(parser)
    options.add_sample_rate(parser)
    parser.set_defaults(command=_analyze)


def _analyze(arguments: argparse.Namespace) -> int:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that it, too, keeps what is finished
    config = options.settings(arguments)
    references = [arguments.reference] if arguments.reference else []
    paths = [path for path in find_recordings(arguments.paths) if path not in references] or references
    if references and len(paths) > 1:
        raise InputError("--reference is for one recording; for several, put NAME.truth.csv beside each")

    from pulsegate.analysis.batch import Batch
    from pulsegate.analysis.results.digest import total_lines
    from pulsegate.analysis.results.result_folder import ResultFolder

    folder = ResultFolder(arguments.output, overwrite=arguments.force)
    if clash := next(filter(folder.would_replace, paths + references), None):
        raise InputError(f"{clash} would be replaced by a result; choose another --output")
    batch = Batch(config.measure, rate_hz=arguments.sample_rate)
    try:
        _work_through(batch, paths, references)
    finally:
        if batch.results.findings:
            folder.write(batch.results)
            for line in (*total_lines(batch.results), f"report: {one_line(str(folder.report))}"):
                _say(line)
    return max((exit_code(failure.error) for failure in batch.results.failures), default=0)


def _work_through(batch: "Batch", paths: list[Path], references: list[Path]) -> None:
    from pulsegate.analysis.results.digest import recording_line

    for number, path in enumerate(paths, 1):
        progress = Progress(sys.stderr, f"[{number}/{len(paths)}] {one_line(str(path))}")
        try:
            failure = batch.add(path, references, progress)
        finally:
            progress.clear()
        if failure:
            log.error("error: %s", failure.message)
        else:
            _say(recording_line(batch.results.findings[-1]))


def _say(line: str) -> None:
    """Print a line. The files are the result, so the work goes on when nobody reads any more."""
    try:
        print(line, flush=True)
    except BrokenPipeError:
        discard_stdout()
