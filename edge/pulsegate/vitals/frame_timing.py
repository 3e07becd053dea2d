"""The frame rate, and timestamps that cannot be true."""

import math
from collections import deque
from itertools import pairwise

from pulsegate.core.observation import MAX_GAP_S

_FRAMES = 24
_BURST_FRAMES, _BURST_INTERVAL = 4, 0.25  # this many frames after a gap, within that share of the usual interval each
_BURST_MEMORY_S = 7.0  # until then, a rate's window would hold the frames whose times are false


class FrameTiming:
    """Keeps the times of the last new frames."""

    def __init__(self) -> None:
        self._times: deque[float] = deque(maxlen=_FRAMES)
        self._burst_s = -math.inf

    def add(self, t_s: float) -> None:
        """Take the time of a new frame."""
        times = self._times
        times.append(t_s)
        if len(times) == _FRAMES and times[-_BURST_FRAMES] - times[-_BURST_FRAMES - 1] >= MAX_GAP_S:
            usual_s = (times[-_BURST_FRAMES - 1] - times[0]) / (_FRAMES - _BURST_FRAMES - 1)
            if (t_s - times[-_BURST_FRAMES]) / (_BURST_FRAMES - 1) < _BURST_INTERVAL * usual_s:
                self._burst_s = t_s

    def is_bunched(self, t_s: float) -> bool:
        """Return whether frames that were held up have lately been stamped with the time of their arrival."""
        return t_s - self._burst_s < _BURST_MEMORY_S

    @property
    def fps(self) -> float | None:
        """The recent rate of new frames, leaving out the one longest gap; `None` until there are frames enough."""
        if len(self._times) < 3:
            return None
        gaps_s = sorted(later - earlier for earlier, later in pairwise(self._times))[:-1]
        return len(gaps_s) / sum(gaps_s)
