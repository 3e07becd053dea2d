"""The `today` topic: one zone's day so far."""

import math

from pulsegate.outputs.daily.day_store import DayStore
from pulsegate.outputs.mqtt import MqttOutput
from pulsegate.outputs.schedule import Schedule
from pulsegate.outputs.topics import in_zone
from pulsegate.reading import Reading, to_json

INTERVAL_S = 600


class Today:
    """Sends it every 10 minutes, and soon after new listeners may have come."""

    def __init__(self, mqtt: MqttOutput, store: DayStore) -> None:
        self._mqtt, self._store, self._schedule = mqtt, store, Schedule(mqtt, math.inf)

    def publish(self, reading: Reading) -> None:
        """Send the document if it is due at this reading."""
        if self._schedule.is_due(reading.t) and reading.time and (days := self._store.of(reading.zone)):
            self._schedule.due_t = reading.t + INTERVAL_S
            if document := days.figures(days.date_of(reading.time)):
                self._mqtt.send(in_zone(reading.zone, "today"), to_json(document))
