"""UBFC-rPPG (Bobbia et al. 2019) as published: a folder for each person, with `vid.avi` and the oximeter's file."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from pulsegate.errors import InputError
from pulsegate.sources.videos.video_file import VideoFile
from pulsegate_convert.datasets.recording import Recording
from pulsegate_convert.datasets.video import observed

log = logging.getLogger(__name__)

_FIRST_SET, _SECOND_SET = "gtdump.xmp", "ground_truth.txt"


def find(folder: Path) -> dict[Path, Path]:
    """Return each oximeter file, by the path that names it."""
    return {path.parent: path for name in (_FIRST_SET, _SECOND_SET) for path in folder.rglob(name)}


def read(path: Path, *, data_set: str, name: str) -> Recording:
    """Read an oximeter file and the video beside it."""
    try:
        if path.name == _FIRST_SET:  # rows of milliseconds, rate, oxygen and waveform
            ppg = np.loadtxt(path, delimiter=",", ndmin=2)[:, [0, 3]] / (1000, 1)
        else:  # three lines, with an entry for each frame: waveform, rate and seconds
            ppg = np.loadtxt(path, ndmin=2)[[2, 0]].T
        if not (np.isfinite(ppg).all() and np.ptp(ppg[:, 0]) > 1):
            raise ValueError("no waveform")
    except (ValueError, IndexError) as error:
        raise InputError(f"{path}: not a UBFC-rPPG reference ({error}); fetch it again, or move it away") from error
    ppg[:, 0] -= ppg[0, 0]  # the sensor's clock was at times started long before the camera
    video = path.with_name("vid.avi")
    samples = list(observed(VideoFile(video)))
    if path.name == _SECOND_SET:  # the camera's own times, which the AVI rounds to one rate
        if len(samples) != len(ppg):
            text = "%s has %d frames, and %s has %d; they are paired by frame from the first, and the rest is left out"
            log.warning(text, video, len(samples), path.name, len(ppg))
        samples = [replace(sample, t_s=float(t_s)) for sample, t_s in zip(samples, ppg[:, 0], strict=False)]
    return Recording.of(samples, data_set=data_set, name=name, ppg=ppg)
