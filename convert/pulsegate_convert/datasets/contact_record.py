"""A finger-pulse record, in the one form that every reader gives."""

from dataclasses import dataclass

import numpy as np

from pulsegate.core.arrays import Floats

_MIN_RATE_HZ, _MIN_LENGTH_S = 12, 3


@dataclass(frozen=True)
class ContactRecord:
    """One recording from a contact sensor."""

    person: str
    ppg: Floats
    rate_hz: float
    beats_s: Floats | None
    """Times of the heartbeats, from an ECG or a chest strap; not in phase with `ppg`."""


def bridged(ppg: Floats, rate_hz: float) -> Floats:
    """Return a pulse with straight lines across its gaps. Raises `ValueError` if there is too little of it."""
    if ppg.ndim != 1 or not rate_hz >= _MIN_RATE_HZ:
        raise ValueError(f"the pulse must be one signal, at {_MIN_RATE_HZ} Hz or more")
    known = np.flatnonzero(np.isfinite(ppg))
    if len(ppg) and not (len(known) and np.ptp(ppg[known])):
        raise ValueError("the pulse is all gaps, or flat")
    if len(known) < _MIN_LENGTH_S * rate_hz:
        raise ValueError(f"too short, with {len(known) / rate_hz:.1f} s of pulse where {_MIN_LENGTH_S} are needed")
    return np.asarray(np.interp(np.arange(len(ppg)), known, ppg[known]))
