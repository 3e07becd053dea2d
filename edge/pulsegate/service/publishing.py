"""Joins all that goes to a broker. Only a run with a broker imports this, and with it paho, ssl and sqlite."""

import logging
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path
from typing import Self

from pulsegate.outputs.clock_corrector import ClockCorrector
from pulsegate.outputs.home_assistant.display import Display
from pulsegate.outputs.mqtt import MqttOutput
from pulsegate.outputs.output import Output
from pulsegate.outputs.spool import Spool
from pulsegate.outputs.spool_file import count_waiting
from pulsegate.outputs.summary import Summaries
from pulsegate.reading import Reading
from pulsegate.service.control.pause import Pause
from pulsegate.service.health import Health
from pulsegate.service.plan import Plan
from pulsegate.service.state import other_spools
from pulsegate.service.workload import Workload

log = logging.getLogger(__name__)


class Publishing:
    """Making one checks the settings; entering it opens the spool and connects."""

    def __init__(self, plan: Plan, workload: Workload, pause: Pause, unsaved: dict[str, list[str]]) -> None:
        """`unsaved` carries the summaries that the disk would not take from one `Publishing` to the next, by device."""
        self._unsaved, self._device = unsaved, plan.job.device
        job, self._settings, location = plan.job, plan.config.mqtt, plan.config.device.location
        assert job.broker
        self._timed, self._live = job.timed, job.live
        self._spool = Spool(job.spool_path)
        set_paused = pause.set if plan.pausable else None
        self._mqtt = MqttOutput(
            job.broker,
            self._settings,
            self._spool,
            device=job.device,
            lasting=job.live,
            set_paused=set_paused,
            location=location,
        )
        self.health = Health(self._mqtt, self._spool, workload, location)

    def __enter__(self) -> Self:
        if self._live and self._spool.path:
            _name_stranded_summaries(self._spool.path)
        with ExitStack() as stack:
            self._spool.add(*self._unsaved.pop(self._device, []))
            corrector = ClockCorrector(stack.enter_context(self._spool), self._mqtt.keep_summary)
            corrector.observe(datetime.now(UTC))  # before an earlier run's summaries go out
            stack.enter_context(self._mqtt)
            summaries = stack.enter_context(Summaries(corrector.keep))
            # In this order, a minute is dated by its last reading, and saved before that reading is seen.
            self._outputs: list[Output] = [corrector, summaries, self._mqtt, self.health]
            if self._settings.discovery:
                self._outputs.append(stack.enter_context(Display(self._mqtt, self._settings.record_interval_s)))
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
        self._mqtt.withdraw = True

    def problems(self) -> dict[str, str | None]:
        """Return what is wrong with each part, by its name."""
        return {"broker": self._mqtt.problem, "spool": self._spool.problem}

    def publish(self, reading: Reading) -> None:
        """Pass one reading on."""
        for output in self._outputs:
            output.publish(reading)


def _name_stranded_summaries(own_spool: Path) -> None:
    """Another id is a natural answer to a denied topic, and it leaves the refused summaries behind."""
    for device, path in other_spools(own_spool).items():
        if count := count_waiting(path):
            log.warning("%d summaries wait in %s; only a run with the device id %s sends them", count, path, device)
