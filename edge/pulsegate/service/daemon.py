"""Runs one source through the pipeline to the outputs, until it ends or is told to stop."""

import logging
import threading
from collections import deque
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime
from itertools import islice

from pulsegate.assembly import build_pipeline
from pulsegate.reading import State
from pulsegate.service.control.pause import Pause
from pulsegate.service.control.reloads import Reloads
from pulsegate.service.measurement_loop import MeasurementLoop, reports
from pulsegate.service.model_identity import UNCALIBRATED
from pulsegate.service.notify import Notifier
from pulsegate.service.outlets import Outlets
from pulsegate.service.plan import Job, Plan
from pulsegate.service.warm_up import warm_up
from pulsegate.service.workload import Workload
from pulsegate.settings.schema import Config
from pulsegate.vitals.report import Report

__all__ = ["Job", "checked_plan", "dated", "reports", "run"]

log = logging.getLogger(__name__)

_TRIAL_ITEMS = 60  # frames or rows that a recording must give, or end after, before a reload switches to it


def run(job: Job, config: Config, stop: threading.Event, reloads: Reloads[Plan] | None = None) -> None:
    """Measure and publish until the source ends, the duration is over, or `stop` is set."""
    plan = Plan.of(job, config)
    pause, workload, notifier = Pause(), Workload(), Notifier()
    loop, outlets = MeasurementLoop(plan, pause, workload, stop), Outlets(pause, workload)

    def follow(new: Plan) -> None:
        nonlocal plan
        outlets.follow(new)  # the one step that can fail, and then it changes nothing
        loop.follow(new)
        log.info("reloaded the settings%s", ", and none has changed" if new.config == plan.config else "")
        if new.model_identity != plan.model_identity:
            _warn_if_uncalibrated(new)
        plan = new

    with outlets, notifier:
        outlets.claim_id(plan)
        if job.live or (job.realtime and notifier.supervised):
            warm_up(config.measure, plan.models)
        outlets.follow(plan)
        _warn_if_uncalibrated(plan)
        if reloads:
            reloads.start()
        notifier.ready()
        with closing(loop.reports(outlets.watch_for, notifier.feeding_watchdog)) as stream:
            for second in stream:
                problems = {"camera": workload.camera_problem, "reload": reloads.problem if reloads else None}
                best = min((report.reading for report in second), key=lambda reading: list(State).index(reading.state))
                notifier.show(best, problems | outlets.problems())
                for report in second:
                    outlets.publish(dated(report) if plan.job.timed else report)
                if reloads:
                    reloads.apply(follow)


def _warn_if_uncalibrated(plan: Plan) -> None:
    if plan.model_identity and not plan.model_identity.calibrated:
        log.warning("the model set %s is %s", plan.model_identity, UNCALIBRATED)


def checked_plan(job: Job, config: Config) -> Plan:
    """Return a plan that a running daemon can take up at once, or raise what is wrong with it. No camera is opened."""
    plan = Plan.of(job, config)
    build_pipeline(config.measure, device=job.device, result=config.result, models=plan.models)
    if not job.live:  # a file shows its faults only when it is read
        deque(islice(job.source, _TRIAL_ITEMS), maxlen=0)
    warm_up(config.measure, plan.models)
    return plan


def dated(report: Report) -> Report:
    """Return `report` with its reading stamped with the wall clock."""
    return replace(report, reading=replace(report.reading, time=datetime.now(UTC)))
