"""Each day's figures, in the form that Home Assistant's long-term statistics put on the right date.

Its recorder keeps the last number that a sensor had on each calendar date, and carries a number on over midnight.
So a day is shown only on the date on which it ends, and is taken down just before midnight.
"""

from datetime import datetime, time, timedelta

from pulsegate.outputs.daily.day_store import DayStore
from pulsegate.outputs.daily.days import DayDocument
from pulsegate.outputs.daily.today import INTERVAL_S

_LAST_UPDATE = time(23, 59, 30)
_TAKE_DOWN = time(23, 59, 40)  # the 20 s that are left allow for two clocks that differ
_RETRY_S = 10  # while there is no day to show


class DayOnDisplay:
    """Renews one zone's figures every 10 minutes, because Home Assistant writes each change to disk."""

    def __init__(self, store: DayStore, zone: str | None) -> None:
        self._store, self._zone = store, zone
        self._period: object = None
        self.document: DayDocument | None = None

    def update(self, now: datetime, *, at_once: bool = False) -> bool:
        """Renew `document` if that is due. Return whether it has changed."""
        local, before = now.astimezone(), self.document
        if at_once or self._period != self._period_of(local):
            days = self._store.of(self._zone) if local.time() < _TAKE_DOWN else None
            self.document = days.figures(local.date() - timedelta(days=days.starts_at != time())) if days else None
            self._period = self._period_of(local)
        return self.document != before

    def _period_of(self, local: datetime) -> object:
        slot = local.timestamp() // (INTERVAL_S if self.document else _RETRY_S)
        return local.date(), local.time() >= _LAST_UPDATE, local.time() >= _TAKE_DOWN, slot
