"""WFDB records as PhysioNet publishes them: whole, or in segments as MIMIC's are, or transposed."""

import logging
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import wfdb

from pulsegate.analysis.reference.contact_beats import ecg_beats
from pulsegate.core.arrays import Floats
from pulsegate_convert.datasets.contact_record import ContactRecord, bridged

log = logging.getLogger(__name__)

_PULSE, _ECG = re.compile(r"PLETH|PPG"), re.compile(r"(I|II|III|MLII|V)$|ECG")
_MIN_ECG_S, _MIN_ECG_HZ = 10, 50  # a shorter ECG has too few beats, and the detector's band reaches 20 Hz
_GAP = "~"  # in place of a segment's name
# At a unit that it does not expect, such as `a.u.`, wfdb takes the rest of the line for the signal's name.
_UNPARSED_FIELDS = re.compile(r"^\S*(\s+-?\d+){5}\s*")
_PERSON = re.compile(
    r"""[ps]\d{5,}(?=-\d{4}-)  # MIMIC's matched records: a subject and a date
    | \d{7,}(?=_\d{4}$)        # a segment of MIMIC that has lost its record's header
    | \d{3}(?=\d{3}_PPG$)      # BUT PPG: a subject and a recording""",
    re.VERBOSE,
)


def whole_records(headers: Sequence[Path]) -> list[Path]:
    """Return the headers that are not a segment or the layout of another."""
    parts: set[Path] = set()
    for path in headers:
        with suppress(ValueError):  # `read` will say what is wrong with it
            parts.update(_segments(path, _parsed(wfdb.rdheader, path)) or ())
    return [path for path in headers if path not in parts]


def read(path: Path) -> ContactRecord | None:
    """Return `None` for a record of other signals, such as numerics. Raises `ValueError` for one that is of no use."""
    header = _parsed(wfdb.rdheader, path)
    if (segments := _segments(path, header)) is None:
        parts = [_pulse_and_ecg(path)]
    else:
        parts, faults = [], []
        for segment in segments:
            try:
                parts.append(_pulse_and_ecg(segment))
            except ValueError as error:
                faults.append(f"{segment.name}: {error}")
        if faults:
            log.warning("%s: skipping %d of its segments; the first is %s", path, len(faults), faults[0])
    if not (found := [part for part in parts if part is not None]):
        return None
    ppg, ecg = np.concatenate(found).T  # joined end to end, leaving out the gaps between segments
    ppg, person = bridged(ppg, header.fs), _PERSON.match(path.stem)
    return ContactRecord(person[0] if person else path.stem, ppg, header.fs, _beats_s(ecg, header.fs))


def _beats_s(ecg: Floats, rate_hz: float) -> Floats | None:
    known = np.flatnonzero(np.isfinite(ecg))
    if len(known) < _MIN_ECG_S * rate_hz or rate_hz < _MIN_ECG_HZ or not np.ptp(ecg[known]):
        return None
    return ecg_beats(known / rate_hz, ecg[known]).t_s


def _segments(path: Path, header: Any) -> list[Path] | None:
    if not isinstance(header, wfdb.MultiRecord):
        return None
    return [path.with_name(f"{name}.hea") for name in header.seg_name if name != _GAP]


def _pulse_and_ecg(path: Path) -> Floats | None:
    header = _parsed(wfdb.rdheader, path)
    # BUT PPG's first release has a nameless signal for each sample, and tells the kind by the record's name alone.
    sideways = header.sig_len == 1 and header.n_sig > header.fs
    given = [path.stem.rpartition("_")[2]] if sideways else header.sig_name or ()
    names = [_UNPARSED_FIELDS.sub("", name or "").upper().strip(", ") for name in given]  # BIDMC's end with a comma
    if not any(names):
        raise ValueError("it has no signal names, and one of them must begin with PLETH or PPG")
    pulse, ecg = (next((at for at, name in enumerate(names) if kind.match(name)), None) for kind in (_PULSE, _ECG))
    if pulse is None:
        return None
    if header.sig_len == 0:  # a layout, which only names the signals
        return np.zeros((0, 2))
    signals = _parsed(wfdb.rdrecord, path).p_signal
    signals = signals.T if sideways else signals
    return np.column_stack([signals[:, pulse], np.full(len(signals), np.nan) if ecg is None else signals[:, ecg]])


def _parsed(reader: Any, path: Path) -> Any:
    try:
        return reader(str(path.absolute().with_suffix("")))
    except Exception as error:  # wfdb raises every kind, the plain one too
        raise ValueError(f"not a whole WFDB record ({error}); fetch it again") from error
