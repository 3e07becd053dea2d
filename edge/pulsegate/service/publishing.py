"""Joins all that goes to a broker. Only a run with a broker imports this, and with it paho, ssl and sqlite."""

from contextlib import ExitStack
from typing import Self

from pulsegate.outputs.daily.today import Today
from pulsegate.outputs.home_assistant.daily import DayOnDisplay
from pulsegate.outputs.home_assistant.display import Display
from pulsegate.outputs.mqtt import MqttOutput
from pulsegate.outputs.pulse import PulseDocument
from pulsegate.outputs.topics import in_zone
from pulsegate.reading import to_json
from pulsegate.service.control.pause import Pause
from pulsegate.service.health import Health
from pulsegate.service.plan import Plan
from pulsegate.service.records import Records
from pulsegate.service.workload import Workload
from pulsegate.vitals.report import Report


class Publishing:
    """The MQTT side of a run. The constructor checks the settings, and entering connects; `records` must stay open."""

    def __init__(self, plan: Plan, workload: Workload, pause: Pause, records: Records) -> None:
        job, self._settings, location = plan.job, plan.config.mqtt, plan.config.device.location
        assert job.broker
        self._plan, self._records, self._zones = plan, records, tuple(plan.config.measure.areas)
        self._mqtt = MqttOutput(
            job.broker,
            self._settings,
            records.spool,
            device=job.device,
            lasting=job.live,
            set_paused=pause.set if plan.pausable else None,
            location=location,
            zones=self._zones,
            daily=plan.config.daily.enabled,
            failures=plan.config.result.timeout_s is not None,
        )
        self.health = Health(self._mqtt, records.spool, workload, location)

    def __enter__(self) -> Self:
        self._records.follow(self._plan)
        days, interval_s = self._records.days, self._settings.record_interval_s
        self._todays = {zone: Today(self._mqtt, days) for zone in self._zones} if days else {}
        with ExitStack() as stack:
            stack.enter_context(self._mqtt)
            self._displays = {
                zone: stack.enter_context(Display(self._mqtt, interval_s, DayOnDisplay(days, zone) if days else None))
                for zone in (self._zones if self._settings.discovery else ())
            }
            if not self._plan.job.timed:
                self._mqtt.wait_for_first_attempt()
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def withdraw(self) -> None:
        """Have the retained announcement removed on exit."""
        self._mqtt.withdraw_on_exit()

    def problems(self) -> dict[str, str | None]:
        """Return what is wrong with each part, by its name."""
        return {"broker": self._mqtt.problem, "spool": self._records.spool.problem}

    def publish(self, report: Report) -> None:
        """Pass one zone's second on. A minute is dated by its last reading, and saved before that reading is seen."""
        reading = report.reading
        if self._records.add(report):
            self._mqtt.send_spooled()
        if result := self._records.result(report):
            self._mqtt.deliver(in_zone(reading.zone, "result"), result)
        self._mqtt.publish(reading)
        if self._settings.waveform and report.wave:
            self._mqtt.send(in_zone(reading.zone, "pulse"), to_json(PulseDocument.of(reading, report.wave)))
        self.health.publish(reading)
        if today := self._todays.get(reading.zone):
            today.publish(reading)
        if display := self._displays.get(reading.zone):
            display.publish(reading)
