"""The daemon's outputs on a simulated board, fed with reports and not with frames."""

import json
from contextlib import ExitStack
from dataclasses import replace
from datetime import timedelta

from pulsegate.outputs import clock_corrector
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.outputs.spool import Spool
from pulsegate.reading import Reading, State
from pulsegate.service.plan import Job, Plan
from pulsegate.service.records import Records
from pulsegate.service.state import drafts_path
from pulsegate.settings.schema import Config
from pulsegate.vitals.report import Report
from pulsegate.vitals.tally import Tally
from pulsegate.vitals.visit import VisitRecord


def plan_of(folder, config, port=1):
    broker = BrokerAddress(host="127.0.0.1", port=port)
    job = Job(source=[], live=True, device="desk", broker=broker, spool_path=folder / "spool-desk.sqlite", quiet=True)
    return Plan(job, config, None)


class Room:
    """Makes one report a second. `now` is the true time, and the board's clock is `error` ahead of it."""

    def __init__(self, monkeypatch, now):
        self.now, self.error, self.synced = now, timedelta(), True
        self.t, self._boot, self._visit, self._visits = 0, now, None, 0
        monkeypatch.setattr(clock_corrector, "_since_boot_s", lambda: (self.now - self._boot).total_seconds())
        monkeypatch.setattr(clock_corrector, "clock_synced", lambda: self.synced)
        monkeypatch.setattr(clock_corrector, "_boot_id", lambda: f"boot-{self._boot.timestamp()}")
        monkeypatch.setattr("pulsegate.service.records._now", lambda: self.now + self.error)

    def boot(self, now):
        self.now = self._boot = now
        self.t, self._visit = 0, None

    def reports(self, seconds, bpm=None):
        if bpm and not self._visit:
            self._visit, self._visits, self._arrived_t = Tally(), self._visits + 1, self.t
        for _ in range(seconds):
            self.t, self.now = self.t + 1, self.now + timedelta(seconds=1)
            reading = Reading(device="desk", time=self.now + self.error, t=self.t, state=State.NO_FACE)
            if bpm:
                reading = replace(reading, state=State.OK, bpm=bpm, visit=self._visits)
                self._visit.add(reading)
                yield Report(
                    reading, visit=VisitRecord(self._visits, self._visit.figures(self.t - self._arrived_t), None)
                )
            else:
                self._visit = None
                yield Report(reading)


class Device:
    """Its `Records`, with no broker to take them."""

    def __init__(self, monkeypatch, folder, now, config=None):
        self.room, self.plan, self._stack = Room(monkeypatch, now), plan_of(folder, config or Config()), ExitStack()
        self.start()

    def start(self):
        self.records = self._stack.enter_context(Records(self.plan.job, {}))
        self.records.follow(self.plan)

    def run(self, seconds, bpm=None):
        for report in self.room.reports(seconds, bpm):
            self.records.add(report)

    def stop(self):
        self.records.finish()
        self._stack.close()

    def kill(self):
        self._stack.close()

    def cut_power(self):
        self.kill()
        drafts_path(self.plan.job.spool_path).unlink(missing_ok=True)

    def queued(self, topic):
        """Stop, and return the documents of `topic` that wait for the broker."""
        self.stop()
        documents = []
        with Spool(self.plan.job.spool_path) as spool:
            while message := spool.oldest():
                documents += [json.loads(message.payload)] * (message.topic == topic)
                spool.confirm()
        return documents
