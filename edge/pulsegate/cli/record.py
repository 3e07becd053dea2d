"""`pulsegate record`: save a source's colour trace, with no pictures, to replay or analyse later."""

import argparse
import logging
import threading
from collections.abc import Generator
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from pulsegate.cli import options
from pulsegate.cli.shell import positive, stop_on_signals
from pulsegate.errors import InputError, PulsegateError
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.service.identity import device_id
from pulsegate.service.state import pause_path, spool_path
from pulsegate.settings.schema import Config, MetricsSettings, PreviewSettings

if TYPE_CHECKING:  # --help and a wrong setting do not wait for numpy
    from pulsegate.core.observation import Observation
    from pulsegate.pipeline import ObservationSink
    from pulsegate.service.capture import Watch
    from pulsegate.service.plan import Plan

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument("source", nargs="?", metavar="SOURCE", help=options.SOURCE_HELP)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE", help="the .csv trace to write")
    parser.add_argument("--force", action="store_true", help="replace that file if it exists")
    options.add_settings(parser)
    options.add_hints(parser)
    parser.add_argument("--mqtt", metavar="URL", help="also publish to this broker, as 'run' does")
    parser.add_argument("--device-id", metavar="ID", help="the name to publish under")
    parser.add_argument("--realtime", action="store_true", help="play a file or the demo in real time")
    parser.add_argument("--duration", type=positive, metavar="S", help="stop after this many seconds of the source")
    parser.add_argument("--quiet", action="store_true", help="print no readings; logs still go to stderr")
    parser.set_defaults(command=_record)


def _record(arguments: argparse.Namespace) -> int:
    stop = stop_on_signals()
    config = options.settings(arguments)
    _refuse_to_replace_source(arguments.output, config.camera.source)

    from pulsegate.sources.traces.trace_writer import TraceWriter

    plan = _plan(arguments, config)
    zones, dated = plan.config.measure.areas, plan.job.timed
    with TraceWriter(arguments.output, zones=zones, overwrite=arguments.force, dated=dated) as writer:
        _measure(plan, writer.write, stop)
    if writer.duration_s is None:
        raise PulsegateError(f"no picture came, so {arguments.output} was not written; try 'pulsegate doctor'")
    log.info("wrote %.1f s to %s", writer.duration_s, arguments.output)
    return 0


def _plan(arguments: argparse.Namespace, config: Config) -> "Plan":
    """Without `--mqtt`, nothing is published or served, whatever the settings say: the service may be doing that."""
    from pulsegate.service.plan import Job, Plan
    from pulsegate.sources.opener import is_camera, open_source

    live, device = is_camera(config.camera.source), device_id(config.device.id)
    job = Job(
        source=open_source(config.camera, options.hints(arguments)),
        live=live,
        device=device if live or arguments.device_id else f"{device}-replay",
        broker=BrokerAddress.parse(arguments.mqtt) if arguments.mqtt else None,
        realtime=arguments.realtime,
        duration_s=arguments.duration,
        quiet=arguments.quiet,
    )
    if job.broker:
        job = replace(job, spool_path=spool_path(job.device), pause_path=pause_path(job.device) if job.timed else None)
    else:
        config = replace(config, preview=PreviewSettings(), metrics=MetricsSettings())
    return Plan.of(job, config)


def _measure(plan: "Plan", write: "ObservationSink", stop: threading.Event) -> None:
    """Measure what is written, and publish it, until the source ends, the duration is over, or a pause is asked for."""
    from pulsegate.assembly import build_analyzer, build_pipeline
    from pulsegate.service import daemon, feeds
    from pulsegate.service.control.pause import Pause
    from pulsegate.service.outlets import Outlets
    from pulsegate.service.warm_up import warm_up
    from pulsegate.service.workload import Workload
    from pulsegate.sources.traces.precision import stored_observations

    job, settings, pause, workload = plan.job, plan.config.measure, Pause(), Workload()
    analyzer = build_analyzer(settings, live=job.live)
    pipeline = build_pipeline(
        settings,
        device=job.device,
        result=plan.config.result,
        models=plan.models,
        analyzer=analyzer,
        on_observation=write,
    )

    def stored(watch: "Watch") -> Generator["Observation", None, None]:
        if job.live:
            with closing(feeds.live(job.source, analyzer, stop, workload, watch)) as live:
                yield from stored_observations(live, analyzer.analyze)
        else:
            items = feeds.paced(watch(job.source), stop) if job.realtime else watch(job.source)
            yield from stored_observations(workload.counting(items), analyzer.analyze)

    with Outlets(pause, workload) as outlets, ExitStack() as stack:
        if job.live:
            warm_up(settings, plan.models)
        outlets.follow(plan)
        if pause.paused:
            raise PulsegateError("measuring is paused, so the camera stays off; resume it while 'pulsegate run' runs")
        observations = stack.enter_context(closing(stored(outlets.watch_for(analyzer))))
        for report in daemon.reports(pipeline, observations, stop, job.duration_s):
            if pause.paused:
                log.warning("warning: the pause ends the recording")
                break
            outlets.publish(daemon.dated(report) if job.timed else report)


def _refuse_to_replace_source(output: Path, source: str) -> None:
    with suppress(OSError):  # one of them is no file
        if output.samefile(source):
            raise InputError(f"{output} is the source itself; choose another name for the new trace")
