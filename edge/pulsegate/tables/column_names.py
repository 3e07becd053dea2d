"""What the name of a column says that it holds."""

import re
from dataclasses import dataclass
from itertools import pairwise

UNITS_S = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "msecs", "milli", "millis", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "\u03bcs", "usec", "micros", "microsecond", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nsec", "nanos", "nanosecond", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minute", "minutes"), 60.0),
}

SIGNAL_ROLES = ("intervals", "wave", "ecg", "bpm")

# Whole names, once units and fillers are gone. Where two columns could play one role, the earlier name wins.
_NAMES = {
    "time": "t time times timestamp timestamps ts datetime elapsed epoch pts timer date start timeoffset",
    "r": "r red",
    "g": "g green",
    "b": "b blue",
    "wave": "ppg rppg bvp pleth pulsewave waveform",
    "any": "pulse signal value values data puls",
    "bpm": "bpm hr heartrate pulserate pr hrbpm heartratebpm pulsebpm pulseratebpm rate hrate hf fc \u5fc3\u7387",
    "intervals": "rr rri ibi ppi nn nni rtor",
    "ecg": "ecg ekg ii mlii i iii v avr avl avf",
    "other": "x y z n id no frame frames sample samples",
}
# Words, or two in a row, that give the role of a longer name. The earlier role wins: `PPG_to_HR` is a rate.
_KEYWORDS = {
    "other": "spo sao oxygen saturation osaturation resp rsp respiration respiratory breathing breath br acc accel "
    "accelerometer gyro mag eda gsr temp temperature ambient status quality confidence sqi hrv rmssd sdnn max maximum "
    "minimum resting zone zones error count counter index flag reminder alarm peak peaks std sd variability offset "
    "cadence speed pace distance altitude power steps calories battery marker trigger motion duration bargraph",
    "time": "time timestamp timestamps datetime timer elapsed epoch date clock zeit uhrzeit temps tiempo tempo tijd",
    "intervals": "rr rri ibi ppi nni interval intervals",
    "bpm": "bpm hr pr heartrate pulserate perminute herzfrequenz hartslag cardiaque cardiaca card\u00edaca",
    "ecg": "ecg ekg lead",
    "wave": "ppg rppg bvp pleth plethysmogram photoplethysmogram wave waveform ir infrared",
    "any": "pulse",
}
_ROLES = {name: (role, rank) for role, names in _NAMES.items() for rank, name in enumerate(names.split())}
_FILLERS = frozenset(
    ("mean", "avg", "average", "raw", "channel", "value", "signal", "skin", "face", "roi", "finger", "sensor", "frame")
) | frozenset(("in", "unix", "utc", "iso", "local", "elapsed", "relative", "rel", "epoch"))
_WORD = re.compile(r"[^\W_]+")
_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_BRACKETS = re.compile(r"[(\[].*")
_BOOKKEEPING = re.compile("creat|modif|updat|upload|sync|export|import|insert", re.I)  # not when it was measured
_MAX_NAME_CHARS = 80


@dataclass(frozen=True)
class Meaning:
    """The role of one column. `any` is a name such as `pulse`, which sensors give to a wave and to a rate."""

    role: str
    rank: int
    """Lower for a name that says so more plainly."""
    unit_s: float | None = None
    """The unit of a time, if the name gives it."""


def meaning_of(name: str) -> Meaning | None:
    """Return what a column called `name` holds, such as `Time (ms)`, `meanRed` or `PPG_A13`; `None` if unknown."""
    name = name.strip()[:_MAX_NAME_CHARS]
    everything, words = _words(name), _words(_BRACKETS.sub("", name))
    # A lone letter at the start is a device's, as in `S_83B4_Timestamp`.
    units = [UNITS_S[word] for word in everything[everything[:1] == ["s"] and len(everything) > 1 :] if word in UNITS_S]
    unit_s = units[-1] if units and not re.search("[hm]:[ms]", name) else None
    bare = [word for word in words if word not in UNITS_S]
    if words and not bare:
        return Meaning("time", len(_ROLES) + (unit_s == UNITS_S["min"]), unit_s)
    for penalty, kept in enumerate((bare, [word for word in bare if word not in _FILLERS])):
        role, rank = _ROLES.get("".join(kept), (None, 0))
        if role == "any" and "bpm" in everything:
            role = "bpm"
        if role in ("time", "intervals") or (role and bare == words):
            return Meaning(role, rank + penalty * len(_ROLES), unit_s)
    letters = [re.sub(r"\d", "", word) for word in everything]
    found = {*letters, *map("".join, pairwise(letters))}
    role = next((role for role, keywords in _KEYWORDS.items() if found.intersection(keywords.split())), None)
    return Meaning(role, 2 * len(_ROLES) + bool(_BOOKKEEPING.search(name)), unit_s) if role else None


def role_of(name: str) -> str | None:
    """Return the role alone."""
    return meaning.role if (meaning := meaning_of(name)) else None


def _words(name: str) -> list[str]:
    # In a Windows code page, the micro sign is the one letter of a unit that does not survive decoding.
    return _WORD.findall(_HUMP.sub(" ", name).replace("\ufffds", "us").casefold())
