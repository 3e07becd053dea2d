"""Finger-pulse records, one `.npz` each, holding `ppg`, `fs` and, where known, `subject` and `beats_s`."""

import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pulsegate.arrays import Floats
from pulsegate.errors import InputError

_CREDITS = {
    "bidmc": "BIDMC PPG and Respiration Dataset, PhysioNet (ODC-By 1.0)",
    "butppg": "Brno University of Technology Smartphone PPG Database, PhysioNet (CC BY 4.0)",
    "cinc2015": "PhysioNet/Computing in Cardiology Challenge 2015 (ODC-By 1.0)",
    "welltory": "Welltory PPG dataset (CC0)",
}


@dataclass(frozen=True)
class ContactRecord:
    """One recording from a contact sensor."""

    person: str
    ppg: Floats
    rate_hz: float
    beats_s: Floats | None
    """Times of the heartbeats, from an ECG or a chest strap; not in phase with `ppg`."""


def read_contact(folder: Path) -> list[ContactRecord]:
    """Read every record under `folder`."""
    paths = sorted(folder.rglob("*.npz"))
    if not paths:
        raise InputError(f"{folder}: no .npz finger-pulse records there; check the path")
    return [_read(path) for path in paths]


def credits_for(folder: Path) -> list[str]:
    """Return a credit for each data set under `folder`, known by the name of its own folder."""
    names = sorted({path.resolve().parent.name for path in folder.rglob("*.npz")})
    return [_CREDITS.get(name, name) for name in names]


def _read(path: Path) -> ContactRecord:
    try:
        with np.load(path) as record:
            return ContactRecord(
                person=str(record.get("subject", path.stem)),
                ppg=record["ppg"].astype(np.float64),
                rate_hz=float(record["fs"]),
                beats_s=record.get("beats_s"),
            )
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: not a finger-pulse record ({error}); it needs the arrays ppg and fs") from error
