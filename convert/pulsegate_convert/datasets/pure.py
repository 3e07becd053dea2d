"""PURE (Stricker et al. 2014) as published: `01-02.json`, and a folder `01-02` of `Image<nanoseconds>.png`."""

import json
from pathlib import Path

import numpy as np

from pulsegate.errors import InputError
from pulsegate.sources.videos.picture_folder import PictureFolder
from pulsegate_convert.datasets.recording import Recording
from pulsegate_convert.datasets.video import observed


def find(folder: Path) -> dict[Path, Path]:
    """Return each oximeter file, by the path that names it. An archive may have been unpacked into its own folder."""
    paths = folder.rglob("[0-9][0-9]-[0-9][0-9].json")
    return {path.parent if path.parent.name == path.stem else path.with_suffix(""): path for path in paths}


def read(path: Path, *, data_set: str, name: str) -> Recording:
    """Read an oximeter file and its pictures."""
    try:
        packages = json.loads(path.read_text(encoding="utf-8"))["/FullPackage"]
        ppg = np.array([(each["Timestamp"] / 1e9, each["Value"]["waveform"]) for each in packages], float)
        if not (len(ppg) and np.ptp(ppg[:, 0]) > 1):
            raise ValueError("no waveform")
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path}: not a PURE recording ({error}); unpack it again, or move it away") from error
    return Recording.of(observed(PictureFolder(path.with_suffix(""))), data_set=data_set, name=name, ppg=ppg)
