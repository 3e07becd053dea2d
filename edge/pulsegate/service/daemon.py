"""Runs one source through the pipeline to the outputs, until it ends or is told to stop."""

import logging
import threading
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime

from pulsegate.assembly import build_pipeline
from pulsegate.errors import InputError
from pulsegate.inference.model_set import load_model_set
from pulsegate.service.control.pause import Pause
from pulsegate.service.control.reloads import Reloads
from pulsegate.service.measurement_loop import MeasurementLoop, reports
from pulsegate.service.notify import Notifier
from pulsegate.service.outlets import Outlets
from pulsegate.service.plan import Job, Plan
from pulsegate.service.warm_up import warm_up
from pulsegate.service.workload import Workload
from pulsegate.settings.schema import Config
from pulsegate.vitals.report import Report

__all__ = ["Job", "checked_plan", "dated", "reports", "run"]

log = logging.getLogger(__name__)


def run(job: Job, config: Config, stop: threading.Event, reloads: Reloads[Plan] | None = None) -> None:
    """Measure and publish until the source ends, the duration is over, or `stop` is set."""
    plan = Plan(job, config, load_model_set(config.measure.models))
    pause, workload, notifier = Pause(), Workload(), Notifier()
    loop, outlets = MeasurementLoop(plan, pause, workload, stop), Outlets(pause, workload)
    if job.live or (job.realtime and notifier.supervised):
        warm_up(config.measure, plan.models)

    def follow(new: Plan) -> None:
        nonlocal plan
        plan = new
        outlets.follow(plan)
        loop.follow(plan)

    def measure() -> None:
        with closing(loop.reports(outlets.watch_for, notifier.feeding_watchdog)) as stream:
            for report in stream:
                problems = {"camera": workload.camera_problem, "reload": reloads.problem if reloads else None}
                notifier.show(report.reading, problems | outlets.problems())
                outlets.publish(dated(report) if plan.job.timed else report)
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
                if reloads is None or plan is loop.proven:
                    raise
                reloads.failed(error)
                follow(loop.proven)


def checked_plan(job: Job, config: Config) -> Plan:
    """Return a plan that a running daemon can take up at once, or raise what is wrong with it."""
    plan = Plan(job, config, load_model_set(config.measure.models))
    Outlets.check(plan)
    build_pipeline(config.measure, device=job.device, models=plan.models)
    warm_up(config.measure, plan.models)
    return plan


def dated(report: Report) -> Report:
    """Return `report` with its reading stamped with the wall clock."""
    return replace(report, reading=replace(report.reading, time=datetime.now(UTC)))
