"""The rates and the time scale of each vital sign."""

from typing import NamedTuple


class Band(NamedTuple):
    """Where a vital sign is looked for."""

    min_per_min: float
    max_per_min: float
    """The range of rates that may be published."""
    corners_hz: tuple[float, float]
    """Of the band-pass filter."""
    window_s: float
    """A rate is the mean over this long."""


# The high-pass lies just under 40 bpm and above breathing; the low-pass keeps the second harmonic up to 150 bpm.
# The filter's output is about a second late, so a window of 9 s reaches 10 s back.
PULSE_BAND = Band(min_per_min=40.0, max_per_min=200.0, corners_hz=(0.55, 5.0), window_s=9.0)

# The filter only shapes the wave that is shown; the breathing network reads the unfiltered motion.
BREATHING_BAND = Band(min_per_min=6.0, max_per_min=40.0, corners_hz=(0.06, 1.0), window_s=30.0)
