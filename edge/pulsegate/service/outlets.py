"""All consumers of the readings. A reload reopens only those whose settings have changed."""

import logging
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING, Self

from pulsegate.service.capture import Watch
from pulsegate.service.claim import Claims, claim_names
from pulsegate.service.control.pause import Pause
from pulsegate.service.plan import Plan
from pulsegate.service.workload import Workload
from pulsegate.vision.analyzer import FrameAnalyzer
from pulsegate.vitals.report import Report

if TYPE_CHECKING:  # a run that needs neither does not pay for their libraries
    from pulsegate.outputs.spool_file import Message
    from pulsegate.preview.page import Preview
    from pulsegate.service.metrics import Metrics
    from pulsegate.service.publishing import Publishing
    from pulsegate.service.records import Records

log = logging.getLogger(__name__)


class Outlets:
    """The broker, the live page, the metrics and stdout."""

    def __init__(self, pause: Pause, workload: Workload) -> None:
        self._pause, self._workload = pause, workload
        self._plan: Plan | None = None
        self._publishing: Publishing | None = None
        self._records: Records | None = None
        self._preview: Preview | None = None
        self._metrics: Metrics | None = None
        self._broker_stack, self._preview_stack, self._metrics_stack = ExitStack(), ExitStack(), ExitStack()
        self._records_stack = ExitStack()
        self._claims, self._had_camera = Claims(), False
        self._unsaved: dict[str, list[Message]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with closing(self._claims), self._metrics_stack, self._preview_stack:
            self._close_broker(with_records=True)

    def claim_id(self, plan: Plan) -> None:
        """Reserve the device id of `plan` beside the present one, or raise `InputError` if another daemon has it."""
        self._claims.add(_claim_names(plan), plan.job.device)

    def follow(self, plan: Plan) -> None:
        """Open what `plan` asks for, and close what it no longer does. If this raises, nothing has changed."""
        old, publishing, preview, metrics = self._plan, None, None, None
        new_records = old is None or _records_settings(old) != _records_settings(plan)
        records = None if new_records else self._records
        new_broker = old is None or new_records or _broker_settings(old) != _broker_settings(plan)
        new_preview = old is None or old.config.preview != plan.config.preview
        new_metrics = old is None or _metrics_settings(old) != _metrics_settings(plan)
        if new_broker and plan.job.broker:
            from pulsegate.service.publishing import Publishing
            from pulsegate.service.records import Records

            records = records or Records(plan.job, self._unsaved)
            publishing = Publishing(plan, self._workload, self._pause, records)
        if new_preview and plan.config.preview.enabled:
            from pulsegate.preview.page import Preview

            preview = Preview(plan.config.preview)
        if new_metrics and plan.config.metrics.enabled:
            from pulsegate.service.metrics import Metrics

            metrics = Metrics(plan, self._workload)
        self.claim_id(plan)

        self._plan = plan
        if new_broker and plan.config.daily.enabled and not (plan.job.broker and plan.job.timed):
            log.warning("no days are kept: [daily] needs a broker, and a source that runs in real time")
        if new_broker:
            if self._publishing and old and _moves_announcement(old, plan):
                self._publishing.withdraw()
            self._close_broker(with_records=new_records)
            self._carry_pause(plan)
            if new_records:
                self._records = records and self._records_stack.enter_context(records)
            self._publishing = publishing and self._broker_stack.enter_context(publishing)
        if self._publishing:
            self._publishing.health.models = plan.model_identity
        if new_preview:
            self._preview_stack.close()
            self._preview = preview and self._preview_stack.enter_context(preview)
        if new_metrics:
            self._metrics_stack.close()
            self._metrics = metrics and self._metrics_stack.enter_context(metrics)
        self._claims.keep_only(_claim_names(plan))

    def watch_for(self, analyzer: FrameAnalyzer) -> Watch:
        """Have the live page show what `analyzer` sees, and return what gives it pictures."""
        if not (self._preview and self._plan):
            return iter
        return self._preview.show(analyzer, self._plan.config.measure).watching

    def problems(self) -> dict[str, str | None]:
        """Return what is wrong with each part, by its name."""
        broker = self._publishing.problems() if self._publishing else {}
        servers = {"preview": self._preview, "metrics": self._metrics}
        return broker | {name: server.problem if server else None for name, server in servers.items()}

    def publish(self, report: Report) -> None:
        """Hand a reading to each. Stdout is the last, because a full pipe can keep it waiting."""
        if self._publishing:
            self._publishing.publish(report)
        if self._preview and self._preview.view:
            self._preview.view.publish(report, self._workload.camera_problem)
        if self._metrics:
            problems = {"camera": self._workload.camera_problem} | self.problems()
            health = self._publishing.health.latest if self._publishing else None
            self._metrics.publish(report.reading, problems, health.spooled_summaries if health else None)
        if self._plan and not self._plan.job.quiet:
            print(report.reading.to_json(), flush=True)

    def _close_broker(self, *, with_records: bool) -> None:
        """The last documents are saved before the connection closes, so that they still go out."""
        with self._records_stack if with_records else ExitStack(), self._broker_stack:
            if with_records and self._records:
                self._records.finish()

    def _carry_pause(self, plan: Plan) -> None:
        """A camera's pause stays in the camera's file while a recording plays, so that it outlasts a restart."""
        self._had_camera |= plan.job.live
        if plan.job.pause_path and (plan.job.live or not self._had_camera):
            self._pause.keep_in(plan.job.pause_path)
        if self._pause.paused and not (plan.config.mqtt.pause_switch and (plan.job.broker or plan.config.mqtt.url)):
            log.warning("these settings take no pause command, so nothing else could end the pause")
            self._pause.set(False)


def _claim_names(plan: Plan) -> list[str]:
    job = plan.job
    return claim_names(job.device, job.broker.port, job.spool_path) if job.broker else []


def _moves_announcement(old: Plan, new: Plan) -> bool:
    """Return whether the camera goes on at the same broker, but no longer under its old announcement."""
    before, after = (
        (each.job.device, each.config.mqtt.discovery_prefix, each.config.mqtt.discovery) for each in (old, new)
    )
    return new.job.live and new.job.broker == old.job.broker and before != after


def _records_settings(plan: Plan) -> object:
    return plan.job.broker is None, plan.job.device, plan.job.spool_path


def _broker_settings(plan: Plan) -> object:
    config, job = plan.config, plan.job
    return config.mqtt, config.daily, job.broker, job.live, config.device.location, tuple(config.measure.areas)


def _metrics_settings(plan: Plan) -> object:
    return plan.config.metrics, plan.job.device, plan.config.device.location, plan.config.measure, plan.model_identity
