"""Everything that takes the readings. New settings replace only what they concern."""

import logging
import sys
from contextlib import ExitStack
from typing import TYPE_CHECKING, Self

from pulsegate.outputs.json_lines import JsonLines
from pulsegate.outputs.output import Output
from pulsegate.service.capture import Watch
from pulsegate.service.control.pause import Pause
from pulsegate.service.plan import Plan
from pulsegate.service.workload import Workload
from pulsegate.vision.analyzer import FrameAnalyzer
from pulsegate.vitals.report import Report

if TYPE_CHECKING:  # a run that needs neither does not pay for their libraries
    from pulsegate.preview.server import Preview
    from pulsegate.service.publishing import Publishing

log = logging.getLogger(__name__)


class Outlets:
    """The broker, the live page and stdout."""

    def __init__(self, pause: Pause, workload: Workload) -> None:
        self._pause, self._workload = pause, workload
        self._plan: Plan | None = None
        self._publishing: Publishing | None = None
        self._preview: Preview | None = None
        self._stdout: Output | None = None
        self._broker_stack, self._preview_stack = ExitStack(), ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._broker_stack:
            self._preview_stack.close()

    @staticmethod
    def check(plan: Plan) -> None:
        """Raise what `follow` would raise, and open nothing."""
        if plan.job.broker:
            from pulsegate.service.publishing import Publishing

            Publishing(plan, Workload(), Pause())
        if plan.config.preview.enabled:
            from pulsegate.preview.server import Preview

            Preview(plan.config.preview)

    def follow(self, plan: Plan) -> None:
        """Open what `plan` asks for, and close what it no longer does."""
        old, self._plan = self._plan, plan
        if old is None or _broker_settings(old) != _broker_settings(plan):
            self._open_broker(plan)
        if old is None or old.config.preview != plan.config.preview:
            self._open_preview(plan)
        self._stdout = None if plan.job.quiet else JsonLines(sys.stdout)

    def watch_for(self, analyzer: FrameAnalyzer) -> Watch:
        """Have the live page show what `analyzer` sees, and return what gives it pictures."""
        return self._preview.show(analyzer).watching if self._preview else iter

    def problems(self) -> dict[str, str | None]:
        """Return what is wrong with each part, by its name."""
        broker = self._publishing.problems() if self._publishing else {}
        return broker | {"preview": self._preview.problem if self._preview else None}

    def publish(self, report: Report) -> None:
        """Hand a reading to each. Stdout is the last, because a full pipe can keep it waiting."""
        if self._publishing:
            self._publishing.publish(report.reading)
        if self._preview:
            self._preview.publish(report)
        if self._stdout:
            self._stdout.publish(report.reading)

    def _open_broker(self, plan: Plan) -> None:
        self._broker_stack.close()
        self._publishing = None
        self._pause.keep_in(plan.job.pause_path)
        if self._pause.paused and not plan.pausable:
            log.warning("these settings take no pause command, so nothing else could end the pause")
            self._pause.set(False)
        if plan.job.broker:
            from pulsegate.service.publishing import Publishing

            self._publishing = self._broker_stack.enter_context(Publishing(plan, self._workload, self._pause))

    def _open_preview(self, plan: Plan) -> None:
        self._preview_stack.close()
        self._preview = None
        if plan.config.preview.enabled:
            from pulsegate.preview.server import Preview

            self._preview = self._preview_stack.enter_context(Preview(plan.config.preview))


def _broker_settings(plan: Plan) -> object:
    return plan.config.mqtt, plan.job.broker, plan.job.device, plan.job.live
