"""PURE (Stricker et al. 2014) as published: `01-02.json`, and a folder `01-02` of `Image<nanoseconds>.png`."""

import json
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from pulsegate.core.frame import Frame
from pulsegate.errors import InputError
from pulsegate_convert.datasets.recording import Recording
from pulsegate_convert.datasets.video import observed


def find(folder: Path) -> dict[Path, Path]:
    """Return each oximeter file, by the path that names it. An archive may have been unpacked into its own folder."""
    paths = folder.rglob("[0-9][0-9]-[0-9][0-9].json")
    return {path.parent if path.parent.name == path.stem else path.with_suffix(""): path for path in paths}


def read(path: Path, *, data_set: str, name: str) -> Recording:
    """Read an oximeter file and its pictures."""
    try:
        pictures = {int(file.stem.removeprefix("Image")): file for file in path.with_suffix("").glob("Image*.png")}
        if not pictures:
            raise ValueError(f"no pictures in {path.with_suffix('')}")
        zero_ns = min(pictures)
        packages = json.loads(path.read_text(encoding="utf-8"))["/FullPackage"]
        ppg = np.array([((each["Timestamp"] - zero_ns) / 1e9, each["Value"]["waveform"]) for each in packages], float)
        if not (len(ppg) and np.ptp(ppg[:, 0]) > 1):
            raise ValueError("no waveform")
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path}: not a PURE recording ({error}); unpack it again, or move it away") from error
    return Recording.of(observed(_frames(pictures, zero_ns)), data_set=data_set, name=name, ppg=ppg)


def _frames(pictures: dict[int, Path], zero_ns: int) -> Iterator[Frame]:
    for time_ns, file in sorted(pictures.items()):
        image = cv2.imread(str(file))
        if image is None:
            raise InputError(f"{file}: not a picture that can be read; unpack the recording again")
        yield Frame((time_ns - zero_ns) / 1e9, np.asarray(image))
