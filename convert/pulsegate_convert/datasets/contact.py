"""Finger-pulse records: WFDB, or one `.npz` each, holding `ppg`, `fs` and, where known, `subject` and `beats_s`."""

import logging
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from pulsegate.errors import InputError
from pulsegate_convert.datasets.contact_record import ContactRecord, bridged
from pulsegate_convert.datasets.names import credit_for

log = logging.getLogger(__name__)


def read_contact(folder: Path) -> list[ContactRecord]:
    """Read every record under `folder`. One that is of no use is skipped with a warning."""
    records, faults = [], []
    for path, read in sorted(_readers(folder), key=lambda item: item[0]):
        try:
            if record := read(path):
                records.append(record)
        except ValueError as error:
            faults.append(f"{path}: {error}")
            log.warning("skipping %s", faults[-1])
    if not records:
        advice = f"the first that was skipped is {faults[0]}" if faults else "check the path, and the signals' names"
        raise InputError(f"{folder}: no .npz records, and no WFDB records with a PLETH or PPG signal; {advice}")
    return records


def credits_for(folder: Path) -> list[str]:
    """Return a credit for each data set under `folder`."""
    return sorted({credit_for(path) for pattern in ("*.npz", "*.hea") for path in folder.rglob(pattern)})


def _readers(folder: Path) -> Iterator[tuple[Path, Callable[[Path], ContactRecord | None]]]:
    yield from ((path, _read_npz) for path in folder.rglob("*.npz"))
    if headers := list(folder.rglob("*.hea")):
        from pulsegate_convert.datasets import wfdb_records  # slow to import

        yield from ((path, wfdb_records.read) for path in wfdb_records.whole_records(headers))


def _read_npz(path: Path) -> ContactRecord:
    try:
        with np.load(path) as record:
            ppg, rate_hz = record["ppg"].astype(np.float64), float(record["fs"])
            person, beats_s = str(record.get("subject", path.stem)), record.get("beats_s")
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise ValueError(f"not a finger-pulse record ({error}); it needs the arrays ppg and fs") from error
    return ContactRecord(person, bridged(ppg, rate_hz), rate_hz, beats_s)
