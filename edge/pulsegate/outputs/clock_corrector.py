"""Corrects the timestamps of waiting summaries when the wall clock is set, using the time since boot.

A Pi has no real-time clock. Until NTP answers, it counts on from its last shutdown.
"""

import ctypes
import json
import logging
import time
import uuid
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from pulsegate.outputs.spool import Spool
from pulsegate.reading import utc_text

log = logging.getLogger(__name__)

_STEP_S = 2.0  # a larger change is a clock that was set; NTP slews smaller ones, and the time since boot with them
_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
_TIMESYNCD = Path("/run/systemd/timesync")
_TIME_ERROR = 5  # adjtimex(2): the clock is not synchronized
_TIMEX_BYTES = 512  # room for `struct timex`; all zero, it only reads


class Clock(NamedTuple):
    """The wall clock at one reading."""

    boot_id: str
    synced: bool | None
    correction_s: float
    """By how much it has just been set, if NTP did not vouch for it before; else 0."""


class ClockCorrector:
    """Adds the boot's id and time to each summary, and corrects those in the spool when the clock is set."""

    def __init__(self, spool: Spool) -> None:
        self._spool = spool
        self._boot_id = _boot_id()
        self._synced: bool | None = None
        self._boot_s: float | None = None  # when the machine started, by the wall clock

    def observe(self, now: datetime) -> Clock:
        """Take the wall clock's time. If the clock was set since the last call, or on the first, correct the spool."""
        boot_s = now.timestamp() - _since_boot_s()
        step_s = 0.0 if self._boot_s is None else boot_s - self._boot_s
        stepped = abs(step_s) > _STEP_S
        synced = True if self._synced else clock_synced()  # a clock stays set when NTP falls silent
        changed = stepped or self._boot_s is None or synced != self._synced
        if stepped:
            log.info("the clock was set by %+.0f s; summaries that still wait are dated anew", step_s)
        clock = Clock(self._boot_id, synced, step_s if stepped and not self._synced else 0.0)
        self._boot_s, self._synced = boot_s, synced
        if changed:
            self._spool.rewrite(self._boot_id, lambda payload: self._corrected(payload, boot_s))
        return clock

    def marked(self, payload: str) -> str:
        """Fill in the clock's keys of a document whose `start` follows from the time last observed."""
        summary = json.loads(payload)
        if summary["start"] and self._boot_s is not None:
            since_boot_s = round(_start_s(summary) - self._boot_s, 3)
            summary |= {"clock_synced": self._synced, "boot_id": self._boot_id, "since_boot_s": since_boot_s}
        return json.dumps(summary)

    def _corrected(self, payload: str, boot_s: float) -> str:
        try:
            summary = json.loads(payload)
            start_s = boot_s + summary["since_boot_s"]
            if abs(start_s - _start_s(summary)) > _STEP_S:
                summary |= {"start": utc_text(datetime.fromtimestamp(start_s, UTC)), "clock_synced": self._synced}
        except (ValueError, KeyError, TypeError):  # damage, which the spool deals with when this one's turn comes
            return payload
        return json.dumps(summary | {"clock_synced": True} if self._synced else summary)


def clock_synced() -> bool | None:
    """Return whether NTP has set the clock, or `None` if the system does not say."""
    try:
        if (_TIMESYNCD / "synchronized").exists():
            return True
        state = ctypes.CDLL(None).adjtimex(ctypes.create_string_buffer(_TIMEX_BYTES))
        if state >= 0:
            return bool(state != _TIME_ERROR)
        return False if _TIMESYNCD.exists() else None  # the unit's ProtectClock forbids even to ask the kernel
    except (OSError, AttributeError):
        return None


def _start_s(summary: dict[str, Any]) -> float:
    return datetime.fromisoformat(summary["start"]).timestamp()


def _since_boot_s() -> float:
    return time.clock_gettime(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC))  # the first counts through sleep


def _boot_id() -> str:
    try:
        return _BOOT_ID.read_text().replace("-", "")[:16]
    except OSError:  # not Linux: only this run's summaries can be dated anew
        return uuid.uuid4().hex[:16]
