"""What the clock on the wall showed while a recording was made."""

from bisect import bisect_right
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta


@dataclass(frozen=True)
class WallClock:
    """Dates a recording's own times."""

    zero_s: float
    """The Unix time at its time zero."""
    offsets: tuple[tuple[float, timedelta], ...] = ()
    """Each offset from UTC that it states, with the time from which that holds. Without any, the system's is used."""

    def local_time(self, t_s: float) -> datetime:
        """Return the local date and time, without a zone."""
        time = datetime.fromtimestamp(self.zero_s + t_s, UTC)
        if not self.offsets:
            return time.astimezone().replace(tzinfo=None)
        _, offset = self.offsets[max(bisect_right(self.offsets, t_s, key=lambda change: change[0]) - 1, 0)]
        return time.replace(tzinfo=None) + offset
