"""The `display` topic: throttled readings, because Home Assistant writes each change to disk."""

import math
from dataclasses import asdict, dataclass
from typing import Self

from pulsegate.outputs.home_assistant import hourly
from pulsegate.outputs.mqtt import MqttOutput
from pulsegate.outputs.topics import in_zone
from pulsegate.reading import Reading, State, to_json

_SUBSCRIBE_S = 2  # Home Assistant needs a moment after discovery to subscribe


@dataclass(frozen=True, kw_only=True)
class DisplayDocument(hourly.HourFigures, Reading):
    """A reading, and the hour's figures."""


class Display:
    """Sends one zone's rates once in `interval_s` at most. The loss of a rate is sent at once."""

    def __init__(self, mqtt: MqttOutput, interval_s: float) -> None:
        self._mqtt, self._interval_s = mqtt, interval_s
        self._hourly = hourly.Hourly()
        self._announcement_count = 0
        self._shown: Reading | None = None
        self._due_t = self._rate_due_t = -math.inf
        self._figures = hourly.HourFigures()
        self._figures_until_t = math.inf

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._shown and (figures := self._hourly.take()):  # the hour begun, which `offline` then takes down
            self._figures = figures
            self._send(self._shown)

    def publish(self, reading: Reading) -> None:
        """Pass a reading on, if one is due."""
        if self._announcement_count != self._mqtt.announcement_count:
            self._announcement_count = self._mqtt.announcement_count
            self._due_t = min(self._due_t, reading.t + _SUBSCRIBE_S)
        if self._follow_hour(reading) or reading.t >= self._due_t or self._is_urgent(reading):
            self._send(reading)
            self._due_t = reading.t + self._interval_s
            if reading.bpm is not None:
                self._rate_due_t = self._due_t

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
        document = DisplayDocument(**asdict(reading), **asdict(self._figures))
        self._mqtt.send(in_zone(reading.zone, "display"), to_json(document))
