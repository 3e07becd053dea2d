"""`pulsegate record`: save a source's colour trace, with no pictures, to replay or analyse later."""

import argparse
import logging
from contextlib import suppress
from pathlib import Path

from pulsegate.cli import options
from pulsegate.cli.shell import positive, stop_on_signals
from pulsegate.errors import InputError, PulsegateError
from pulsegate.service.identity import device_id

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument("source", nargs="?", metavar="SOURCE", help=options.SOURCE_HELP)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE", help="the .csv trace to write")
    parser.add_argument("--force", action="store_true", help="replace that file if it exists")
    options.add_settings(parser)
    options.add_hints(parser)
    parser.add_argument("--realtime", action="store_true", help="play a file or the demo in real time")
    parser.add_argument("--duration", type=positive, metavar="S", help="stop after this many seconds of the source")
    parser.add_argument("--quiet", action="store_true", help="print no readings; logs still go to stderr")
    parser.set_defaults(command=_record)


def _record(arguments: argparse.Namespace) -> int:
    stop = stop_on_signals()
    config = options.settings(arguments)
    _refuse_to_replace_source(arguments.output, config.camera.source)

    from pulsegate.assembly import build_analyzer, build_pipeline
    from pulsegate.inference.model_set import load_model_set
    from pulsegate.service import daemon, feeds
    from pulsegate.service.warm_up import warm_up
    from pulsegate.sources.opener import is_camera, open_source, settings_for
    from pulsegate.sources.traces.trace_writer import TraceWriter

    source = open_source(config.camera, options.hints(arguments))
    settings = settings_for(source, config.measure)
    with TraceWriter(arguments.output, zones=settings.areas, overwrite=arguments.force) as writer:
        live, device = is_camera(config.camera.source), device_id(config.device.id)
        models, name = load_model_set(settings.models), device if live else f"{device}-replay"
        analyzer = build_analyzer(settings, live=live)
        pipeline = build_pipeline(settings, device=name, models=models, analyzer=analyzer, on_observation=writer.write)
        if live:
            warm_up(settings, models)
            source = feeds.live(source, analyzer, stop)
        elif arguments.realtime:
            source = feeds.paced(source, stop)
        for report in daemon.reports(pipeline, source, stop, arguments.duration):
            if not arguments.quiet:
                print((daemon.dated(report) if live or arguments.realtime else report).reading.to_json(), flush=True)
    if writer.duration_s is None:
        raise PulsegateError(f"no picture came, so {arguments.output} was not written; try 'pulsegate doctor'")
    log.info("wrote %.1f s to %s", writer.duration_s, arguments.output)
    return 0


def _refuse_to_replace_source(output: Path, source: str) -> None:
    with suppress(OSError):  # one of them is no file
        if output.samefile(source):
            raise InputError(f"{output} is the source itself; choose another name for the new trace")
