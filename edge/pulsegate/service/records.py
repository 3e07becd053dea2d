"""The summaries, visits and days that wait for the broker. They outlast a reload, so that it splits no visit."""

import logging
from datetime import UTC, datetime
from pathlib import Path
from typing import Self

from pulsegate.outputs.clock_corrector import ClockCorrector
from pulsegate.outputs.daily.day_store import DayStore, delete_days
from pulsegate.outputs.drafts import Drafts
from pulsegate.outputs.spool import Spool
from pulsegate.outputs.spool_file import Message, count_waiting
from pulsegate.outputs.summary import Summaries
from pulsegate.service.plan import Job, Plan
from pulsegate.service.state import drafts_path, other_spools
from pulsegate.vitals.report import Report

log = logging.getLogger(__name__)


class Records:
    """Turns reports into summaries, visits and days, and saves them. Entering it opens the spool."""

    def __init__(self, job: Job, unsaved: dict[str, list[Message]]) -> None:
        """`unsaved` carries the summaries that the disk would not take from one `Records` to the next, by device."""
        self._job, self._unsaved = job, unsaved
        self.spool = Spool(job.spool_path)
        self._corrector = ClockCorrector(self.spool)
        self._summaries = Summaries(self._keep)
        self._finished: list[Message] = []
        self._zones: tuple[str | None, ...] = ()
        self.days: DayStore | None = None

    def __enter__(self) -> Self:
        path = self._job.spool_path
        if path and self._job.live:
            _warn_of_other_spools(other_spools(path))
        self._drafts = Drafts(self.spool, path and drafts_path(path))
        self._drafts.recover()
        self.spool.save(self._unsaved.pop(self._job.device, []))
        self._corrector.observe(_now())  # before an earlier run's summaries go out
        return self

    def __exit__(self, *_: object) -> None:
        self.spool.close()
        if waiting := self.spool.unsaved:
            device = self._job.device
            self._unsaved[device] = waiting
            log.warning("%d summaries of %s are in memory only, and end with this process", len(waiting), device)

    def follow(self, plan: Plan) -> None:
        """Take up new settings. The open minutes end; a visit goes on unless its zone is gone."""
        self._job, self._zones = plan.job, tuple(plan.config.measure.areas)
        self._summaries.end(keeping_visits_in=self._zones)
        self._save()
        if plan.config.daily.enabled:
            self.days = self.days or DayStore(self.spool, plan.job.device)
            self.days.follow(self._zones, plan.config.daily.start_time)
        else:
            self.days = None
            if plan.job.timed:  # a replay under the device's id leaves its days alone
                delete_days(self.spool)

    def finish(self) -> None:
        """End the open minutes and visits."""
        self._summaries.end()
        self._save()

    def add(self, report: Report) -> bool:
        """Count one zone's second. Return whether documents were saved, which all zones of a second do together."""
        reading = report.reading
        if reading.time:
            clock = self._corrector.observe(reading.time)
            self._finished += self.days.add(reading, clock) if self.days else []
        self._summaries.add(report)
        if reading.zone != self._zones[-1]:
            return False
        if saving := bool(self._finished):
            self._save()
        if self._job.timed:
            self._drafts.keep_in_memory(self._open_documents())
        return saving

    def result(self, report: Report) -> str | None:
        """Return the `result` document of the report that was added last, if it has one."""
        if report.result is None:
            return None
        return self._corrector.marked(self._summaries.visit_json(report.result, report.reading))

    def _keep(self, payload: str, topic_name: str) -> None:
        self._finished.append(Message(self._corrector.marked(payload), topic_name))

    def _open_documents(self) -> list[Message]:
        return [Message(self._corrector.marked(payload), topic) for payload, topic in self._summaries.drafts()]

    def _save(self) -> None:
        finished, self._finished = self._finished, []
        self._drafts.save(finished, self._open_documents(), self.days.changes() if self.days else {})


def _now() -> datetime:
    return datetime.now(UTC)


def _warn_of_other_spools(spools: dict[str, Path]) -> None:
    """A user may change the device id after a topic was denied, which strands the summaries of the old id."""
    for device, path in spools.items():
        if count := count_waiting(path):
            log.warning("%d summaries wait in %s; only a run with the device id %s sends them", count, path, device)
