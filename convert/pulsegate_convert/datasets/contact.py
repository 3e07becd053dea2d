"""Finger-pulse records: WFDB, or one `.npz` each, holding `ppg`, `fs` and, where known, `subject` and `beats_s`."""

import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.errors import InputError
from pulsegate_convert.methods.peaks import ecg_beats_s

_ECG_LEADS = ("I", "II", "III", "MLII", "V")
_MIN_RATE_HZ, _MIN_LENGTH_S = 12, 3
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

    def __post_init__(self) -> None:
        if not (self.ppg.ndim == 1 and self.rate_hz >= _MIN_RATE_HZ and len(self.ppg) >= _MIN_LENGTH_S * self.rate_hz):
            raise ValueError(
                f"the pulse must be one signal of at least {_MIN_LENGTH_S} s, at {_MIN_RATE_HZ} Hz or more"
            )


def read_contact(folder: Path) -> list[ContactRecord]:
    """Read every record under `folder`."""
    found = (_read_npz(path) if path.suffix == ".npz" else _read_wfdb(path) for path in _paths(folder))
    records = [record for record in found if record]
    if not records:
        raise InputError(f"{folder}: no .npz records, and no WFDB records with a PLETH or PPG signal; check the path")
    return records


def credits_for(folder: Path) -> list[str]:
    """Return a credit for each data set under `folder`, known by the name of its own folder."""
    names = sorted({path.resolve().parent.name for path in _paths(folder)})
    return [_CREDITS.get(name, name) for name in names]


def _paths(folder: Path) -> list[Path]:
    return sorted([*folder.rglob("*.npz"), *folder.rglob("*.hea")])


def _read_wfdb(header: Path) -> ContactRecord | None:
    """Return `None` for a record with no pulse waveform, such as the numerics beside each BIDMC record."""
    import wfdb

    try:
        record = wfdb.rdrecord(str(header.absolute().with_suffix("")))
        # BIDMC ends each signal's name with a comma.
        signals = {name.upper().strip(", "): record.p_signal[:, at] for at, name in enumerate(record.sig_name or ())}
        ppg = next((values for name, values in signals.items() if name.startswith(("PLETH", "PPG"))), None)
        if ppg is None:
            return None
        ecg = next((values for name, values in signals.items() if name in _ECG_LEADS or name.startswith("ECG")), None)
        known = np.flatnonzero(np.isfinite(ppg))
        bridged = np.interp(np.arange(len(ppg)), known, ppg[known])
        return ContactRecord(header.stem, bridged, record.fs, None if ecg is None else ecg_beats_s(ecg, record.fs))
    except (OSError, ValueError, IndexError, KeyError, TypeError) as error:
        raise InputError(f"{header}: not a whole WFDB record ({error}); fetch it again, or move it away") from error


def _read_npz(path: Path) -> ContactRecord:
    try:
        with np.load(path) as record:
            return ContactRecord(
                person=str(record.get("subject", path.stem)),
                ppg=record["ppg"].astype(np.float64),
                rate_hz=float(record["fs"]),
                beats_s=record.get("beats_s"),
            )
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: not a finger-pulse record ({error}); it needs the arrays ppg and fs") from error
