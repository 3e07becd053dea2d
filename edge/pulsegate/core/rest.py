"""Tells a decoder how many frames it may skip while the room is empty."""

_MAX_UNSEEN_S = 3.5  # so that someone who comes is found at most 4 s later than without skipping
_PICTURE_INTERVAL_S = 0.33  # where key frames come more often, as in Motion JPEG


class Rest:
    """A budget of frames to skip. The decoder sends it with each frame; unless the analyzer answers, it stays 0."""

    def __init__(self) -> None:
        self.spare_frames = 0.0
        """How many more frames may pass before one must be decoded."""
        self.wants_picture = True
        """Whether a key frame would be worth decoding now."""
        self._t_s = self._seen_s = self._step_s = 0.0

    def answer(self, t_s: float, *, skipped: bool, idle: bool) -> None:
        """Take a frame's true time, which a decoder may not know, and whether the room is empty and unchanged."""
        self._step_s += 0.1 * (min(abs(t_s - self._t_s), _MAX_UNSEEN_S) - self._step_s)
        self._t_s, self._seen_s = t_s, self._seen_s if skipped else t_s
        unseen_s = abs(t_s - self._seen_s) + self._step_s  # at the next frame
        self.spare_frames = (_MAX_UNSEEN_S - unseen_s) / self._step_s if idle and self._step_s else 0.0
        self.wants_picture = unseen_s >= _PICTURE_INTERVAL_S
