"""Finds the recordings that were asked for, and the reference files that lie beside them."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from pulsegate.errors import InputError
from pulsegate.sources.videos.picture_names import is_picture_folder

_TABLES = ("summary", "visits", "readings", "stretches", "beats", "waveform")
RESULT_NAMES = frozenset(("analysis.json", "report.html", *(f"{table}.csv" for table in _TABLES)))
_REFERENCE_ENDINGS = (".truth.csv", ".ppg.csv")
BREATHS_ENDING = ".breaths.csv"  # true breathing rates, which `pulsegate-convert evaluate` reads
_UBFC_VIDEO, _UBFC_REFERENCES = "vid", ("ground_truth.txt", "gtdump.xmp")
# Not .txt, which in a folder is far more often a note than a trace.
_RECORDING = re.compile(
    r"[^.~].*\.([ct]sv|3gp|avi|flv|h?26[45]|hevc|ivf|m2?ts|m4v|mjpe?g|mkv|mov|mp4|mpe?g|obu|ogv|ts|webm|wmv|y4m)",
    re.I | re.S,
)


def find_recordings(paths: Sequence[Path]) -> list[Path]:
    """Return each file once, folders searched at every depth, without the references of the others."""
    found: dict[Path, Path] = {}
    for path in paths:
        # An empty folder is kept, so that it is reported as a failure.
        for file in (list(_search(path)) if path.is_dir() else []) or [path]:
            found.setdefault(file.absolute(), file)
    references = {reference for file in found for reference in references_beside(file)}
    return [file for key, file in found.items() if key not in references]


def references_beside(recording: Path) -> list[Path]:
    """Return `NAME.truth.csv` and `NAME.ppg.csv`, or else the file that UBFC-rPPG keeps with its `vid.avi`."""
    stem = recording.name if os.path.isdir(recording) else recording.stem  # noqa: PTH112 (Path's raise on a long name)
    own = [stem + ending for ending in _REFERENCE_ENDINGS]
    for names in (own, _UBFC_REFERENCES if stem == _UBFC_VIDEO else ()):
        if found := [recording.parent / name for name in names if os.path.isfile(recording.parent / name)]:  # noqa: PTH113
            return found
    return []


def person_of(recording: Path) -> str:
    """Return whom a recording shows: its name without the suffix, or the folder of UBFC-rPPG's `vid.avi`."""
    return str(recording.parent) if recording.stem == _UBFC_VIDEO else recording.stem


def check_is_recording(path: Path) -> None:
    """Refuse a folder without recordings, and a path that does not exist, such as the endless source `demo`."""
    if path.is_dir() and not is_picture_folder(path):
        raise InputError(f"{path}: no videos or .csv traces could be found in this folder; name the files themselves")
    if not path.exists():
        raise InputError(f"{path}: No such file or folder; give a video, a .csv trace or a folder of them")


def _search(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        if is_picture_folder(Path(parent)):
            yield Path(parent)
        results = RESULT_NAMES if "analysis.json" in names else frozenset()
        for name in sorted(set(names) - results):
            if _RECORDING.fullmatch(name) and not name.endswith(BREATHS_ENDING):
                yield Path(parent, name)
