"""What the name of a column says that it holds."""

import re
from dataclasses import dataclass

UNITS_S = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "msecs", "milli", "millis", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "\u03bcs", "usec", "micros", "microsecond", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nsec", "nanos", "nanosecond", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minute", "minutes"), 60.0),
}

# Where two columns could play one role, the earlier name wins.
_NAMES = {
    "time": ("t", "time", "times", "timestamp", "timestamps", "ts", "datetime", "elapsed", "epoch", "pts", "date"),
    "r": ("r", "red"),
    "g": ("g", "green"),
    "b": ("b", "blue"),
    "pulse": ("ppg", "rppg", "bvp", "pleth", "pulse", "pulsewave", "waveform", "signal", "value"),
    "bpm": ("bpm", "hr", "heartrate", "pulserate", "pr", "hrbpm", "heartratebpm", "pulsebpm", "pulseratebpm"),
}
_ROLES = {name: (role, rank) for role, names in _NAMES.items() for rank, name in enumerate(names)}
_FILLERS = frozenset(
    ("mean", "avg", "average", "raw", "channel", "value", "signal", "skin", "face", "roi", "finger", "sensor", "frame")
) | frozenset(("in", "unix", "utc", "iso", "local", "elapsed", "relative", "rel", "epoch"))
_WORD = re.compile(r"[^\W_]+")
_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_BRACKETS = re.compile(r"[(\[].*")
_MAX_NAME_CHARS = 80


@dataclass(frozen=True)
class Meaning:
    """The role of one column."""

    role: str
    rank: int
    """Lower for a name that says so more plainly."""
    unit_s: float | None = None
    """The unit of a time, if the name gives it."""


def meaning_of(name: str) -> Meaning | None:
    """Return what a column called `name` holds, such as `Time (ms)`, `meanRed` or `ppg`; `None` for any other."""
    name = name.strip()[:_MAX_NAME_CHARS]
    everything, words = _words(name), _words(_BRACKETS.sub("", name))
    unit_s = next((UNITS_S[word] for word in everything if word in UNITS_S), None)
    bare = [word for word in words if word not in UNITS_S]
    if words and not bare:
        return Meaning("time", len(_NAMES["time"]), unit_s) if unit_s != UNITS_S["min"] else None
    for penalty, kept in enumerate((bare, [word for word in bare if word not in _FILLERS])):
        role, rank = _ROLES.get("".join(kept), (None, 0))
        if role == "pulse" and "bpm" in everything:
            role = "bpm"
        if role == "time" or (role and bare == words):
            return Meaning(role, rank + penalty * len(_ROLES), unit_s)
    return None


def _words(name: str) -> list[str]:
    # In a Windows code page, the micro sign is the one letter of a unit that does not survive decoding.
    return _WORD.findall(_HUMP.sub(" ", name).replace("\ufffds", "us").casefold())
