"""Keeps each zone's days in the spool, and ends them when the clock can be believed."""

import json
import logging
from dataclasses import asdict
from datetime import datetime, time
from typing import Any

from pulsegate.outputs.clock_corrector import Clock
from pulsegate.outputs.daily.days import DayDocument, Days, Minute
from pulsegate.outputs.spool import Spool
from pulsegate.outputs.spool_file import Message
from pulsegate.outputs.topics import in_zone
from pulsegate.reading import Reading, to_json

log = logging.getLogger(__name__)

# A value for each minute, so that saving one rewrites no others: `days/minute/ZONE/N` and `days/ended/ZONE/N`.
_PREFIX = "days/"
_HAD_NTP = "days/had_ntp"
_MAX_WAITING_MINUTES = 2 * 24 * 60  # for NTP; after that the clock is taken as it is


def delete_days(spool: Spool) -> None:
    """Delete all that a `DayStore` has saved."""
    if names := spool.load(_PREFIX):
        spool.save(state=dict.fromkeys(names))
        log.info("[daily] is off, so the stored days are deleted")


class DayStore:
    """A zone that is taken out of the settings gets its last `day`, and is then forgotten."""

    def __init__(self, spool: Spool, device: str) -> None:
        self._spool, self._device, self._starts_at = spool, device, time()
        self._zones: tuple[str | None, ...] = ()
        self._days: dict[str | None, Days] = {}
        self._saved: dict[str, Any] | None = None  # `None` until the spool could be read
        self._had_ntp = False
        self._checked_minute: float | None = None
        self._waits_for_ntp = True

    def follow(self, zones: tuple[str | None, ...], starts_at: time) -> None:
        """Take the settings."""
        self._zones, self._starts_at = zones, starts_at
        for days in self._days.values():
            days.starts_at = starts_at
        self._load()

    def of(self, zone: str | None) -> Days | None:
        """Return a zone's days; `None` while it is not known what day it is."""
        return None if self._waits_for_ntp else self._days.get(zone)

    def add(self, reading: Reading, clock: Clock) -> list[Message]:
        """Count a reading that has a `time`, and return the `day` documents that are due."""
        assert reading.time
        if clock.correction_s:
            for days in self._days.values():
                days.shift(clock.boot_id, clock.correction_s)
        own = self._days_of(reading.zone)
        own.add(reading, clock.boot_id)
        minute = reading.time.timestamp() // 60
        if minute == self._checked_minute:
            return []
        self._checked_minute = minute
        # A Pi starts with the time of its last shutdown. One that never had NTP has a clock of its own, or none.
        self._had_ntp = bool(clock.synced) or (self._had_ntp and len(own.minutes) < _MAX_WAITING_MINUTES)
        self._waits_for_ntp = self._had_ntp and clock.synced is False
        return [] if self._waits_for_ntp else self._end_days(reading.time)

    def changes(self) -> dict[str, str | None]:
        """Return what has changed since the last call, for `Spool.save`."""
        self._load()
        if (saved := self._saved) is None:
            return {}
        values: dict[str, Any] = {_HAD_NTP: True} if self._had_ntp else {}
        for zone, days in self._days.items():
            for kind, items in (("minute", days.minutes), ("ended", list(map(asdict, days.ended)))):
                values |= {f"{_PREFIX}{kind}/{zone or ''}/{index:04}": item for index, item in enumerate(items)}
        self._saved = values
        changed = {name: json.dumps(value) for name, value in values.items() if saved.get(name) != value}
        return {**dict.fromkeys(saved.keys() - values.keys()), **changed}

    def _end_days(self, now: datetime) -> list[Message]:
        ended = [day for days in self._days.values() for day in days.end_days(now)]
        self._days = {zone: days for zone, days in self._days.items() if zone in self._zones or days.minutes}
        return [Message(to_json(day), in_zone(day.zone, "day")) for day in ended]

    def _days_of(self, zone: str | None) -> Days:
        if zone not in self._days:
            self._days[zone] = Days(self._device, zone, self._starts_at)
        return self._days[zone]

    def _load(self) -> None:
        """A spool that cannot be read is tried again later, and nothing in it is overwritten until then."""
        if self._saved is not None or (stored := self._spool.load(_PREFIX)) is None:
            return
        self._saved = dict.fromkeys(stored)
        self._had_ntp |= stored.pop(_HAD_NTP, None) is not None
        for name in sorted(stored, reverse=True):
            try:
                _, kind, zone, _ = name.split("/")
                value = json.loads(stored[name])
                restored = ([Minute(*value)], []) if kind == "minute" else ([], [DayDocument(**value)])
            except (ValueError, TypeError):
                log.warning("the spool's value %s is damaged, and is left out of the days", name)
            else:
                self._days_of(zone or None).restore(*restored)
