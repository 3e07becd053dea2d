"""Runs one source through the pipeline to the outputs, until it ends or is told to stop."""

import logging
import threading
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime

from pulsegate.assembly import build_pipeline
from pulsegate.errors import InputError
from pulsegate.inference.model_set import load_model_set
from pulsegate.outputs.output import Output
from pulsegate.reading import Reading
from pulsegate.service.control.pause import Pause
from pulsegate.service.control.reloads import Reloads
from pulsegate.service.meter import Meter, readings
from pulsegate.service.notify import Notifier
from pulsegate.service.outlets import Outlets
from pulsegate.service.plan import Job, Plan
from pulsegate.service.warm_up import warm_up
from pulsegate.service.workload import Workload
from pulsegate.settings.schema import Config

__all__ = ["Job", "checked_plan", "publish", "readings", "run"]

log = logging.getLogger(__name__)


def run(job: Job, config: Config, stop: threading.Event, reloads: Reloads[Plan] | None = None) -> None:
    """Measure and publish until the source ends, the duration is over, or `stop` is set."""
    plan = Plan(job, config, load_model_set(config.measure.models))
    pause, workload, notifier = Pause(), Workload(), Notifier()
    meter, outlets = Meter(plan, pause, workload, stop), Outlets(pause, workload)
    if job.live or (job.realtime and notifier.supervised):
        warm_up(config.measure, plan.models)

    def follow(new: Plan) -> None:
        nonlocal plan
        plan = new
        outlets.follow(plan)
        meter.follow(plan)

    def measure() -> None:
        with closing(meter.readings(outlets.watch_for, notifier.feeding_watchdog)) as stream:
            for reading in stream:
                problems = {"camera": workload.camera_problem, "reload": reloads.problem if reloads else None}
                notifier.show(reading, problems | outlets.problems())
                publish([reading], [outlets], timed=plan.job.timed)
                if reloads and (new := reloads.take()):
                    log.info("reloaded the settings%s", ", and none has changed" if new.config == plan.config else "")
                    follow(new)

    with outlets, notifier:
        outlets.follow(plan)
        if reloads:
            reloads.start()
        notifier.ready()
        while True:
            try:
                return measure()
            except InputError as error:  # some settings show that they are wrong only when the source is opened
                if reloads is None or plan is meter.proven:
                    raise
                reloads.failed(error)
                follow(meter.proven)


def checked_plan(job: Job, config: Config) -> Plan:
    """Return a plan that a running daemon can take up at once, or raise what is wrong with it."""
    plan = Plan(job, config, load_model_set(config.measure.models))
    Outlets.check(plan)
    build_pipeline(config.measure, device=job.device, models=plan.models)
    warm_up(config.measure, plan.models)
    return plan


def publish(stream: Iterable[Reading], outputs: Sequence[Output], *, timed: bool) -> None:
    """Hand each reading to every output, stamped with the wall clock if `timed`."""
    for reading in stream:
        stamped = replace(reading, time=datetime.now(UTC)) if timed else reading
        for output in outputs:
            output.publish(stamped)
