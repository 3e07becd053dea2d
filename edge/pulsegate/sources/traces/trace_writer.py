"""Writes observations to a trace file, so that whatever ends the process, the rows so far are there."""

import math
import os
import time
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Self, TextIO, cast

from pulsegate.core.observation import Delivery, Observation
from pulsegate.errors import InputError, PulsegateError
from pulsegate.sources.traces.recorded_trace import COLUMNS, to_lines

_SYNC_S = 1.0  # a kill loses no row; this bounds what a power cut can
_DATE_INTERVAL_S = 1.0


class TraceWriter:
    """Makes the file only once a picture has come, so that a source that fails leaves no file and replaces none."""

    def __init__(
        self, path: Path, *, zones: Iterable[str | None] = (), overwrite: bool = False, dated: bool = False
    ) -> None:
        """A trace is `dated` if its observations come in real time. It then has the wall clock once a second."""
        if path.suffix.lower() != ".csv" or path.is_dir():
            raise InputError(f"{path}: a trace is a file whose name ends in .csv; give such a name")
        if os.path.lexists(path) and not overwrite:
            raise InputError(f"{path} already exists; choose another name, or add --force to replace it")
        if not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
            raise InputError(f"{path.parent}: not a folder that can be written to; make it, or choose another")
        self._path, self._zones = path, tuple(zones)
        self._mode = "w" if overwrite else "x"
        self._file: TextIO | None = None
        self._waiting: list[Observation] = []
        self._synced_s = -math.inf
        self._date_due_s = _DATE_INTERVAL_S if dated else math.inf
        self._origin_s = math.inf  # the monotonic clock at time zero, by the observation that was the least late
        self.duration_s: float | None = None
        """The time of the last row written; `None` while there is no file."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        if self._file is not None:
            try:
                with self._file:
                    os.fsync(self._file.fileno())
            except OSError as error:
                if error_type is None:
                    raise self._failure(error) from error

    def write(self, observation: Observation) -> None:
        """Add one observation."""
        self._origin_s = min(self._origin_s, time.monotonic() - observation.t_s)
        if self._file is None and observation.delivery is Delivery.NONE:
            self._waiting[1:] = [observation]  # the first and the last stand for the whole wait
            return
        try:
            if self._file:
                self._file.write(to_lines(observation, time=self._wall_clock(observation.t_s)))
            else:
                self._file = cast("TextIO", self._path.open(self._mode, buffering=1, encoding="ascii", newline=""))
                first, *others = *self._waiting, observation
                self._file.write(
                    "".join([",".join(COLUMNS), "\n", to_lines(first, self._zones), *map(to_lines, others)])
                )
            if time.monotonic() - self._synced_s >= _SYNC_S:
                os.fsync(self._file.fileno())
                self._synced_s = time.monotonic()
        except OSError as error:
            raise self._failure(error) from error
        self.duration_s = observation.t_s

    def _wall_clock(self, t_s: float) -> datetime | None:
        """Return the local time at which an observation was taken, if its row is due to have it."""
        if t_s < self._date_due_s:
            return None
        self._date_due_s = t_s + _DATE_INTERVAL_S
        late = timedelta(seconds=time.monotonic() - self._origin_s - t_s)
        return (datetime.now(UTC) - late).astimezone()

    def _failure(self, error: OSError) -> PulsegateError:
        return PulsegateError(f"{self._path}: {error.strerror}; the rows written so far are kept, so go on elsewhere")
