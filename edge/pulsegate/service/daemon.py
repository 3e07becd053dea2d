"""Runs one source through the pipeline to the outputs, until it ends or is told to stop."""

import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from pulsegate.assembly import build_pipeline
from pulsegate.config import Config
from pulsegate.outputs.broker_address import BrokerAddress
from pulsegate.outputs.json_lines import JsonLines
from pulsegate.outputs.output import Output
from pulsegate.pipeline import Pipeline
from pulsegate.reading import Reading
from pulsegate.samples import Frame, Sample
from pulsegate.service import feeds
from pulsegate.sources.source import Source


@dataclass(frozen=True, kw_only=True)
class Job:
    """What one run is asked to do, beyond its settings."""

    source: Source
    live: bool = False
    """Whether the source is a camera."""
    device: str
    broker: BrokerAddress | None
    realtime: bool = False
    duration_s: float | None = None
    quiet: bool = False


def run(job: Job, config: Config, stop: threading.Event) -> None:
    """Measure and publish until the source ends, the duration is over, or `stop` is set."""
    pipeline = build_pipeline(config.measure, device=job.device, live=job.live)
    with ExitStack() as stack:
        outputs: list[Output] = [] if job.quiet else [JsonLines(sys.stdout)]
        if job.broker:
            from pulsegate.outputs.mqtt import MqttOutput  # paho and ssl are not loaded unless needed

            outputs.append(stack.enter_context(MqttOutput(job.broker, prefix=config.mqtt.prefix, device=job.device)))
        items: Iterable[Frame | Sample] = job.source
        if config.preview.enabled:
            from pulsegate.preview.server import Preview

            preview = stack.enter_context(Preview(config.preview, pipeline))
            outputs.append(preview)
            items = preview.watching(job.source)
        if job.live:
            items = feeds.live(items, pipeline.sampler, stop)
        elif job.realtime:
            items = feeds.paced(items, stop)
        publish(readings(pipeline, items, stop, job.duration_s), outputs, timed=job.live or job.realtime)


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
    yield from pipeline.finish()


def publish(stream: Iterable[Reading], outputs: Sequence[Output], *, timed: bool) -> None:
    """Hand each reading to every output, stamped with the wall clock if `timed`."""
    for reading in stream:
        stamped = replace(reading, time=datetime.now(UTC)) if timed else reading
        for output in outputs:
            output.publish(stamped)
