"""Finds the recordings that were asked for, and the reference files that lie beside them."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from pulsegate.errors import InputError

RESULT_NAMES = frozenset(
    ("analysis.json", "report.html", "summary.csv", "readings.csv", "stretches.csv", "beats.csv", "waveform.csv")
)
_REFERENCE_ENDINGS = (".truth.csv", ".ppg.csv")
# Not .txt, which in a folder is far more often a note than a trace.
_RECORDING = re.compile(
    r"[^.~].*\.([ct]sv|3gp|avi|flv|h26[45]|m2?ts|m4v|mjpe?g|mkv|mov|mp4|mpe?g|ogv|ts|webm|wmv|y4m)", re.I | re.S
)


def find_recordings(paths: Sequence[Path]) -> list[Path]:
    """Return each file once, folders searched at every depth, without the references of the others."""
    found: dict[Path, Path] = {}
    for path in paths:
        # A folder with nothing in it stays, to be reported in its turn.
        for file in (list(_search(path)) if path.is_dir() else []) or [path]:
            found.setdefault(file.absolute(), file)
    references = {reference for file in found for reference in references_beside(file)}
    return [file for key, file in found.items() if key not in references]


def references_beside(recording: Path) -> list[Path]:
    """Return `NAME.truth.csv` and `NAME.ppg.csv`, where they exist."""
    names = (recording.parent / (recording.stem + ending) for ending in _REFERENCE_ENDINGS)
    return [name for name in names if os.path.isfile(name)]  # noqa: PTH113 (Path.is_file raises on a name too long)


def check_is_file(path: Path) -> None:
    """Refuse a folder that was searched in vain."""
    if path.is_dir():
        raise InputError(f"{path}: no videos or .csv traces could be found in this folder; name the files themselves")


def _search(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        results = RESULT_NAMES if "analysis.json" in names else frozenset()
        for name in sorted(set(names) - results):
            if _RECORDING.fullmatch(name):
                yield Path(parent, name)
