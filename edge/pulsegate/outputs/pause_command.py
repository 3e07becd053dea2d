"""The command that pauses and resumes the camera. An unknown or stale command never resumes it."""

import logging

log = logging.getLogger(__name__)

PAUSE, RESUME = "ON", "OFF"
_WORDS = {
    **dict.fromkeys((PAUSE, "TRUE", "1", "PAUSE"), True),
    **dict.fromkeys((RESUME, "FALSE", "0", "RESUME"), False),
}


def wants_pause(topic: str, payload: bytes, *, stale: bool) -> bool | None:
    """Return whether a message asks for a pause or for its end, or `None` if it must be ignored."""
    if not payload:  # takes back a retained command
        return None
    paused = _WORDS.get(payload.decode(errors="replace").strip().upper())
    if paused is None:
        log.warning("ignored a message on %s; send %s to pause, or %s to resume", topic, PAUSE, RESUME)
    elif stale and not paused:
        log.info("ignored the retained %s on %s, or a queued one: only a live command resumes", RESUME, topic)
        return None
    return paused
