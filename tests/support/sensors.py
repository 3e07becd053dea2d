"""One simulated heart, as contact sensors see it and as their software writes it."""

from datetime import UTC, datetime, timedelta

import numpy as np

from pulsegate.analysis.reference.alignment import Recording
from pulsegate.analysis.reference.reader import Request, read_reference
from pulsegate.core.hints import Hints

DURATION_S, FPS = 60, 30
START = datetime(2026, 3, 1, 10, 0, tzinfo=UTC)
START_S = START.timestamp()
SECONDS = np.arange(1.0, DURATION_S + 1)


def _beats_s():
    beats_s, noise = [-20.0], np.random.default_rng(0)
    while (t_s := beats_s[-1]) < 4 * DURATION_S:
        beats_s.append(t_s + 60 / (80 + 9 * np.sin(t_s / 9) + 5 * np.sin(t_s / 23)) + noise.normal(0, 0.012))
    return np.array(beats_s)


BEATS_S = _beats_s()


def times(rate_hz, duration_s=DURATION_S):
    return np.arange(round(rate_hz * duration_s)) / rate_hz


def bpm(t_s):
    """The mean rate of the 10 s before."""
    turns = np.arange(len(BEATS_S))
    return 6 * (np.interp(t_s, BEATS_S, turns) - np.interp(t_s - 10, BEATS_S, turns))


def pulse(t_s):
    """From 0 to about 1."""
    last = np.searchsorted(BEATS_S, t_s) - 1
    since = np.array([t_s - BEATS_S[last], t_s - BEATS_S[last - 1]]) / 0.08
    return (since**2 * np.exp(-since)).sum(axis=0) / 0.54


def ecg(t_s):
    since_s = t_s - BEATS_S[np.searchsorted(BEATS_S, t_s + 0.1) - 1]
    return np.exp(-((since_s / 0.015) ** 2)) + 0.3 * np.exp(-(((since_s - 0.25) / 0.06) ** 2))


def intervals(duration_s=DURATION_S):
    """The time of each beat since the first, and the interval that it ends."""
    during = (BEATS_S[1:] > 0) & (BEATS_S[1:] < duration_s)
    return BEATS_S[1:][during], np.diff(BEATS_S)[during]


def stamps(t_s, spell=lambda time: time.replace(tzinfo=None).isoformat()):
    return [spell(START + timedelta(seconds=round(float(t), 3))) for t in t_s]


def whole(values):
    return np.round(values).astype(int)


def text(header, *columns, delimiter=","):
    """Return a table. A column may be one value for all rows."""
    cells = [np.round(one, 5) if np.asarray(one).dtype.kind == "f" else one for one in columns]
    rows = zip(*(column.astype(str) for column in np.broadcast_arrays(*cells)), strict=True)
    return "\n".join([*filter(None, [header]), *map(delimiter.join, rows)]) + "\n"


def reference(path, *, duration_s=DURATION_S, offset_s=None, align=False, measured=None, **hints):
    """Read `path` as the reference of a recording at 30 fps, whose rates are `measured`."""
    clocks = {name: hints.pop(name) for name in ("origin_s", "dated_s", "started") if name in hints}
    request = Request([path], Hints(**hints, flag_prefix="--reference-"), offset_s, align)
    recording = Recording(times(FPS, duration_s), **clocks)
    return read_reference(request, recording, np.full(duration_s, np.nan) if measured is None else measured)


def assert_true_rates(found, *, first_s=12):
    errors = abs(found.bpm - bpm(SECONDS))[first_s - 1 : -1]
    assert np.isfinite(errors).mean() > 0.9, found
    assert np.nanmean(errors) < 0.6, found
