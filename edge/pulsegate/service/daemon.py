"""Runs one source through the pipeline to the outputs, until it ends or is told to stop."""

import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from pulsegate.assembly import build_pipeline
from pulsegate.core.samples import Frame, Sample
from pulsegate.inference.model_set import load_model_set
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.outputs.json_lines import JsonLines
from pulsegate.outputs.output import Output
from pulsegate.pipeline import Pipeline
from pulsegate.reading import Reading
from pulsegate.service import feeds
from pulsegate.service.capture import Watch
from pulsegate.service.notify import Notifier
from pulsegate.service.warm_up import warm_up
from pulsegate.service.workload import Workload
from pulsegate.settings.schema import Config
from pulsegate.sources.source import Source


@dataclass(frozen=True, kw_only=True)
class Job:
    """What one run is asked to do, beyond its settings."""

    source: Source
    live: bool = False
    """Whether the source is a camera."""
    device: str
    broker: BrokerAddress | None
    spool_path: Path | None = None
    """Where summaries wait for the broker; without it they wait in memory."""
    realtime: bool = False
    duration_s: float | None = None
    quiet: bool = False


def run(job: Job, config: Config, stop: threading.Event) -> None:
    """Measure and publish until the source ends, the duration is over, or `stop` is set."""
    models = load_model_set(config.measure.models)
    pipeline = build_pipeline(config.measure, device=job.device, live=job.live, models=models)
    workload, notifier = Workload(), Notifier()
    if job.live or (job.realtime and notifier.supervised):
        warm_up(config.measure, models)
    with ExitStack() as stack:
        outputs = _broker_outputs(job, config, workload, stack)
        watch: Watch = iter
        if config.preview.enabled:
            from pulsegate.preview.server import Preview

            preview = stack.enter_context(Preview(config.preview, pipeline))
            outputs.append(preview)
            watch = preview.watching
        outputs.append(stack.enter_context(notifier))
        if not job.quiet:
            outputs.append(JsonLines(sys.stdout))  # last, because a full pipe can keep it waiting
        items: Iterable[Frame | Sample]
        if job.live:
            items = stack.enter_context(closing(feeds.live(job.source, pipeline.sampler, stop, workload, watch)))
        else:
            items = feeds.paced(watch(job.source), stop) if job.realtime else watch(job.source)
            items = workload.counting(items) if job.broker else items
        notifier.ready()
        stream = readings(pipeline, notifier.feeding_watchdog(items), stop, job.duration_s)
        publish(stream, outputs, timed=job.live or job.realtime)


def _broker_outputs(job: Job, config: Config, workload: Workload, stack: ExitStack) -> list[Output]:
    if job.broker is None:
        return []
    from pulsegate.service.publishing import broker_outputs

    return stack.enter_context(
        broker_outputs(
            job.broker,
            config.mqtt,
            workload,
            device=job.device,
            spool_path=job.spool_path,
            live=job.live,
            wait=not (job.live or job.realtime),
        )
    )


def readings(
    pipeline: Pipeline, items: Iterable[Frame | Sample], stop: threading.Event, duration_s: float | None = None
) -> Iterator[Reading]:
    """Yield the readings of `items`, up to `duration_s` of source time."""
    for item in items:
        for reading in pipeline.push(item):
            if duration_s is None or reading.t <= duration_s:
                yield reading
            if duration_s is not None and reading.t + 1 > duration_s:
                return
        if stop.is_set():
            return
    if not stop.is_set():
        yield from pipeline.finish()


def publish(stream: Iterable[Reading], outputs: Sequence[Output], *, timed: bool) -> None:
    """Hand each reading to every output, stamped with the wall clock if `timed`."""
    for reading in stream:
        stamped = replace(reading, time=datetime.now(UTC)) if timed else reading
        for output in outputs:
            output.publish(stamped)
