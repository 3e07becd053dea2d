"""Resamples from uneven timestamps to an even grid, causally."""

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.jit import kernel


@kernel
def _integrate(ticks: Floats, values: Floats, position: float, last: Floats, areas: Floats) -> None:
    """Add trapezoids to each period's row of `areas`, starting from the value `last` at the tick `position`."""
    first = int(position)
    for row in range(len(ticks)):
        while position < ticks[row]:
            period = int(position)
            stop = min(period + 1.0, ticks[row])
            share = (stop - position) / (ticks[row] - position)
            for column in range(values.shape[1]):
                reached = last[column] + (values[row, column] - last[column]) * share
                areas[period - first, column] += (last[column] + reached) / 2 * (stop - position)
                last[column] = reached
            position = stop


class Resampler:
    """Gives the signal's mean over each period of `rate_hz`, counted from the first sample.

    A mean, unlike a value picked at each tick, uses every frame of a fast camera and damps what would alias.
    """

    def __init__(self, *, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._start_s: float | None = None
        self._position = 0.0

    def resample(self, t_s: Floats, values: Floats) -> Floats:
        """Take rows at rising times and return the rows of the periods that they complete."""
        values = np.array(values, np.float64, order="C")
        if not len(values):
            return values
        if self._start_s is None:
            self._start_s = float(t_s[0])
            self._last, self._area = values[0].copy(), np.zeros(values.shape[1])
        # Rounded, so that a period does not end or stay open on the last digit of a timestamp.
        ticks = ((np.asarray(t_s, dtype=np.float64) - self._start_s) * self._rate_hz).round(3)
        end = max(float(ticks.max()), self._position)
        areas = np.zeros((int(end) - int(self._position) + 1, values.shape[1]))
        areas[0] = self._area
        _integrate(ticks, values, self._position, self._last, areas)
        self._position, self._area = end, areas[-1]  # the last period is still open
        return areas[:-1]
