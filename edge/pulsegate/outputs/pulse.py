"""The `pulse` topic: the wave itself."""

from dataclasses import dataclass
from datetime import datetime
from typing import Self

from pulsegate.reading import Reading
from pulsegate.vitals.wave import PulseWave


@dataclass(frozen=True, kw_only=True)
class PulseDocument:
    """The newest second of the filtered pulse. Times are on the axis of the readings' `t`."""

    device: str
    zone: str | None
    visit: int | None
    time: datetime | None
    t: float
    start_s: float
    """The time of the first sample."""
    rate_hz: float
    samples: list[float]
    """The filter's output, without a unit."""
    reliability: list[float]
    """The chance, 0 to 1, that each sample is reliable."""
    beats_s: list[float]

    @classmethod
    def of(cls, reading: Reading, wave: PulseWave) -> Self:
        """Return the document that goes with a reading."""
        return cls(
            **{key: getattr(reading, key) for key in ("device", "zone", "visit", "time", "t")},
            start_s=round(reading.t + wave.start_s, 3),
            rate_hz=wave.rate_hz,
            samples=[round(value, 3) for value in wave.samples.tolist()],
            reliability=[round(value, 2) for value in wave.reliability.tolist()],
            beats_s=[round(reading.t + beat_s, 3) for beat_s in wave.beats_s.tolist()],
        )
