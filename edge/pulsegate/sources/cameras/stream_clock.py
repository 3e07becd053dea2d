"""Puts a stream's own timestamps, which have no network jitter, on this machine's monotonic clock."""

import math

from pulsegate.core.samples import MAX_GAP_S

_MAX_ERROR_S = 1.0
_MAX_DRIFT = 0.001  # ten times a poor crystal's, and under 0.2 bpm


class StreamClock:
    """Keeps the spacing of a stream's frames, or else leaves a gap: squeezed time would shift the rate."""

    def __init__(self) -> None:
        self._offset_s = 0.0
        self._stream_s = math.inf
        self._placed_s = self._resume_s = -math.inf

    def place(self, stream_s: float, arrival_s: float) -> float | None:
        """Return the time of a frame, or `None` for one to leave out, because it is stale or follows a jump."""
        step_s, self._stream_s = stream_s - self._stream_s, stream_s
        if step_s <= 0:  # the first frame, a new start, or a camera that gives no times
            self._offset_s = arrival_s - stream_s
        late_s = arrival_s - stream_s - self._offset_s
        if late_s > _MAX_ERROR_S:
            return None
        if late_s < -_MAX_ERROR_S:  # the stream leapt, or these are buffered frames and the present is yet to come
            self._offset_s, self._resume_s = arrival_s - stream_s, self._placed_s + MAX_GAP_S
        elif step_s > 0:
            self._offset_s += math.copysign(min(abs(late_s), _MAX_DRIFT * step_s), late_s)
        t_s = stream_s + self._offset_s
        if t_s <= max(self._placed_s, self._resume_s):
            return None
        self._placed_s = t_s
        return t_s
