"""The `display` topic: throttled readings, because Home Assistant writes each change to disk."""

import math
from dataclasses import asdict, dataclass
from typing import Self

from pulsegate.outputs.daily.days import DayDocument
from pulsegate.outputs.home_assistant import hourly
from pulsegate.outputs.home_assistant.daily import DayOnDisplay
from pulsegate.outputs.mqtt import MqttOutput
from pulsegate.outputs.schedule import Schedule
from pulsegate.outputs.topics import in_zone
from pulsegate.reading import Reading, State, to_json


@dataclass(frozen=True, kw_only=True)
class DisplayDocument(hourly.HourFigures, Reading):
    """A reading, and the hour's figures."""


@dataclass(frozen=True, kw_only=True)
class DailyDisplayDocument(DisplayDocument):
    """The same with `[daily]` on."""

    day: DayDocument | None
    """The day that ends on this date, as of up to 10 minutes ago; `None` in the last 20 s before midnight."""


class Display:
    """Sends one zone's rates once in `interval_s` at most. The loss of a rate is sent at once."""

    def __init__(self, mqtt: MqttOutput, interval_s: float, day: DayOnDisplay | None = None) -> None:
        self._mqtt, self._interval_s, self._day = mqtt, interval_s, day
        self._hourly = hourly.Hourly()
        self._schedule = Schedule(mqtt, -math.inf)
        self._shown: Reading | None = None
        self._rate_due_t = -math.inf
        self._figures = hourly.HourFigures()
        self._figures_until_t = math.inf

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._shown and (figures := self._hourly.take()):  # the hour begun, which `offline` then takes down
            self._figures = figures
            self._follow_day(self._shown, at_once=True)
            self._send(self._shown)

    def publish(self, reading: Reading) -> None:
        """Pass a reading on, if one is due."""
        due = self._schedule.is_due(reading.t), self._follow_hour(reading), self._follow_day(reading)
        if any(due) or self._is_urgent(reading):
            self._send(reading)
            self._schedule.due_t = reading.t + self._interval_s
            if reading.bpm is not None:
                self._rate_due_t = self._schedule.due_t

    def _follow_day(self, reading: Reading, *, at_once: bool = False) -> bool:
        """Return whether the day's figures have changed."""
        return bool(self._day and reading.time and self._day.update(reading.time, at_once=at_once))

    def _follow_hour(self, reading: Reading) -> bool:
        """Return whether the hour's figures must now be put up, or taken down."""
        if figures := self._hourly.add(reading):
            self._figures, self._figures_until_t = figures, reading.t + hourly.SHOWN_S
            return True
        if reading.t >= self._figures_until_t:
            self._figures, self._figures_until_t = hourly.HourFigures(), math.inf
            return True
        return False

    def _is_urgent(self, reading: Reading) -> bool:
        if self._shown is None or (self._shown.state is State.PAUSED) != (reading.state is State.PAUSED):
            return True
        if self._shown.breaths_per_min is not None and reading.breaths_per_min is None:
            return True
        if self._shown.bpm is None:
            return reading.bpm is not None and reading.t >= self._rate_due_t
        return reading.bpm is None

    def _send(self, reading: Reading) -> None:
        self._shown = reading
        keys = asdict(reading) | asdict(self._figures)
        document = DailyDisplayDocument(**keys, day=self._day.document) if self._day else DisplayDocument(**keys)
        self._mqtt.send(in_zone(reading.zone, "display"), to_json(document))
