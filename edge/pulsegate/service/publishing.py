"""Joins all that goes to a broker. Only a run with a broker imports this, and with it paho, ssl and sqlite."""

import logging
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path
from typing import Self

from pulsegate.outputs.clock_corrector import ClockCorrector
from pulsegate.outputs.home_assistant.display import Display
from pulsegate.outputs.mqtt import MqttOutput
from pulsegate.outputs.pulse import PulseDocument
from pulsegate.outputs.spool import Spool
from pulsegate.outputs.spool_file import Message, count_waiting
from pulsegate.outputs.summary import Summaries
from pulsegate.outputs.topics import in_zone
from pulsegate.reading import to_json
from pulsegate.service.control.pause import Pause
from pulsegate.service.health import Health
from pulsegate.service.plan import Plan
from pulsegate.service.state import other_spools
from pulsegate.service.workload import Workload
from pulsegate.vitals.report import Report

log = logging.getLogger(__name__)


class Publishing:
    """Making one checks the settings; entering it opens the spool and connects."""

    def __init__(self, plan: Plan, workload: Workload, pause: Pause, unsaved: dict[str, list[Message]]) -> None:
        """`unsaved` carries the summaries that the disk would not take from one `Publishing` to the next, by device."""
        self._unsaved, self._device = unsaved, plan.job.device
        job, self._settings, location = plan.job, plan.config.mqtt, plan.config.device.location
        assert job.broker
        self._timed, self._live = job.timed, job.live
        self._spool, self._zones = Spool(job.spool_path), tuple(plan.config.measure.areas)
        self._corrector = ClockCorrector(self._spool)
        set_paused = pause.set if plan.pausable else None
        self._mqtt = MqttOutput(
            job.broker,
            self._settings,
            self._spool,
            device=job.device,
            lasting=job.live,
            set_paused=set_paused,
            location=location,
            zones=self._zones,
        )
        self.health = Health(self._mqtt, self._spool, workload, location)

    def __enter__(self) -> Self:
        if self._live and self._spool.path:
            _name_stranded_summaries(self._spool.path)
        with ExitStack() as stack:
            for message in self._unsaved.pop(self._device, []):
                self._spool.add(*message)
            stack.enter_context(self._spool)
            self._corrector.observe(datetime.now(UTC))  # before an earlier run's summaries go out
            stack.enter_context(self._mqtt)
            self._summaries = stack.enter_context(Summaries(self._keep, self._send_result))
            self._displays = {
                zone: stack.enter_context(Display(self._mqtt, self._settings.record_interval_s))
                for zone in (self._zones if self._settings.discovery else ())
            }
            if not self._timed:
                self._mqtt.wait_for_first_attempt()
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()
        if waiting := self._spool.unsaved:
            self._unsaved[self._device] = waiting
            log.warning("%d summaries of %s are in memory only, and end with this process", len(waiting), self._device)

    def withdraw(self) -> None:
        """Have the retained announcement removed on exit."""
        self._mqtt.withdraw_on_exit()

    def problems(self) -> dict[str, str | None]:
        """Return what is wrong with each part, by its name."""
        return {"broker": self._mqtt.problem, "spool": self._spool.problem}

    def publish(self, report: Report) -> None:
        """Pass one zone's second on. A minute is dated by its last reading, and saved before that reading is seen."""
        reading = report.reading
        if reading.time:
            self._corrector.observe(reading.time)
        self._summaries.publish(report)
        self._mqtt.publish(reading)
        if self._settings.waveform and report.wave:
            self._mqtt.send(in_zone(reading.zone, "pulse"), to_json(PulseDocument.of(reading, report.wave)))
        self.health.publish(reading)
        if display := self._displays.get(reading.zone):
            display.publish(reading)

    def _keep(self, payload: str, topic_name: str) -> None:
        self._spool.add(self._corrector.marked(payload), topic_name)
        self._mqtt.send_spooled()

    def _send_result(self, payload: str, topic_name: str) -> None:
        self._mqtt.deliver(topic_name, self._corrector.marked(payload))


def _name_stranded_summaries(own_spool: Path) -> None:
    """Another id is a natural answer to a denied topic, and it leaves the refused summaries behind."""
    for device, path in other_spools(own_spool).items():
        if count := count_waiting(path):
            log.warning("%d summaries wait in %s; only a run with the device id %s sends them", count, path, device)
