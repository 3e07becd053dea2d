"""One-minute summaries. Minutes are counted in readings, so a jump of the wall clock cannot stretch or split one."""

import json
import statistics
import uuid
from collections.abc import Callable
from datetime import timedelta
from typing import Self

from pulsegate.reading import Reading, utc_text

SCHEMA = 1
MINUTE_S = 60


class Summaries:
    """Hands `keep` the JSON of each minute as it ends, and on exit that of the minute begun."""

    def __init__(self, keep: Callable[[str], None]) -> None:
        self._keep = keep
        self._run_id = uuid.uuid4().hex[:16]  # random: a Pi can start twice at the same wall time
        self._seq = 0
        self._minute: list[Reading] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._minute:
            self._finish()

    def publish(self, reading: Reading) -> None:
        """Count one reading."""
        self._minute.append(reading)
        if len(self._minute) == MINUTE_S:
            self._finish()

    def _finish(self) -> None:
        minute, self._minute = self._minute, []
        rates = [reading.bpm for reading in minute if reading.bpm is not None]
        last = minute[-1]
        summary = {
            "schema": SCHEMA,
            "device": last.device,
            "run_id": self._run_id,
            "seq": self._seq,
            # Counted back from the end: a clock that has jumped is likelier right after the jump than before.
            "start": last.time and utc_text(last.time - timedelta(seconds=len(minute))),
            "duration_s": len(minute),
            "bpm_median": round(statistics.median(rates), 1) if rates else None,
            "bpm_min": min(rates, default=None),
            "bpm_max": max(rates, default=None),
            "coverage": round(len(rates) / len(minute), 3),
        }
        self._seq += 1
        self._keep(json.dumps(summary))
