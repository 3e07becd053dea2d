"""From uneven timestamps to an even grid, causally."""

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.jit import kernel


@kernel
def _integrate(ticks: Floats, values: Floats, position: Floats, last: Floats, area: Floats) -> Floats:
    """Return the area under the joined-up samples for each whole tick completed; the last three are state."""
    out = np.empty((int(ticks[-1]) - int(position[0]), values.shape[1]))
    done = 0
    for row in range(len(ticks)):
        while position[0] < ticks[row]:
            boundary = int(position[0]) + 1.0
            stop = min(boundary, ticks[row])
            share = (stop - position[0]) / (ticks[row] - position[0])
            for column in range(values.shape[1]):
                reached = last[column] + (values[row, column] - last[column]) * share
                area[column] += (last[column] + reached) / 2 * (stop - position[0])
                last[column] = reached
                if stop == boundary:
                    out[done, column] = area[column]
                    area[column] = 0.0
            done += stop == boundary
            position[0] = stop
    return out


class Resampler:
    """Gives the signal's mean over each period of `rate_hz`, counted from the first sample.

    A mean, unlike a value picked at each tick, uses every frame of a fast camera and damps what would alias.
    """

    def __init__(self, *, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._start_s: float | None = None
        self._position = np.zeros(1)

    def resample(self, t_s: Floats, values: Floats) -> Floats:
        """Take rows at rising times and return the rows of the periods that they complete."""
        values = np.ascontiguousarray(values, dtype=np.float64)
        if not len(values):
            return values
        if self._start_s is None:
            self._start_s = float(t_s[0])
            self._last, self._area = values[0].copy(), np.zeros(values.shape[1])
        # Rounded, so that a period does not end or stay open on the last digit of a timestamp.
        ticks = np.round((np.asarray(t_s, dtype=np.float64) - self._start_s) * self._rate_hz, 3)
        return _integrate(ticks, values, self._position, self._last, self._area)
