"""A folder with a picture for each frame, as data sets and time-lapse tools store video."""

import itertools
import logging
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median_low

import cv2
import numpy as np

from pulsegate.core.arrays import Image
from pulsegate.core.files import Pauses, read_bounded
from pulsegate.core.frame import Frame
from pulsegate.core.hints import NO_HINTS, Hints
from pulsegate.errors import InputError
from pulsegate.sources.source import check_size
from pulsegate.sources.videos.picture_names import counters, numbered_pictures, times_in
from pulsegate.sources.videos.picture_size import declared_size
from pulsegate.sources.videos.timestamps import read_timestamps

log = logging.getLogger(__name__)

_MAX_PICTURE_BYTES = 250_000_000  # the largest picture takes 201 MB uncompressed


class PictureFolder:
    """Frames at the times in their names, or else at a given rate."""

    def __init__(self, path: Path, hints: Hints = NO_HINTS) -> None:
        self.path, self._hints = path, hints
        self.description = ""
        """How the frames were timed; known once they are being read."""

    def __iter__(self) -> Iterator[Frame]:
        try:
            names = numbered_pictures(self.path)
        except OSError as error:
            raise InputError(f"{self.path}: {error.strerror}; give a folder that can be read") from error
        if len(names) < 2:
            raise InputError(f"{self.path}: a folder with no numbered pictures in it; give a video or a .csv trace")
        _read(self.path / names[0])  # pictures past a limit are refused before anything is logged
        times_s, how = self._times(names)
        self.description = f"{len(names)} pictures, timed {how}"
        log.info("%s: %s", self.path, self.description)
        pauses, unreadable = Pauses(self.path), []
        for number, (t_s, name) in enumerate(sorted(zip(times_s, names, strict=True)), 1):
            pauses.check(t_s, "picture", number)
            if (image := _read(self.path / name)) is None:
                unreadable.append(name)
            else:
                yield Frame(t_s, image)
        if len(names) - len(unreadable) < 2:
            raise InputError(f"{self.path}: its pictures, such as {unreadable[0]}, cannot be read; copy them again")
        if unreadable:
            log.warning(
                "warning: %s: skipped %d pictures that cannot be read, from %s",
                self.path,
                len(unreadable),
                unreadable[0],
            )

    def _times(self, names: list[str]) -> tuple[Sequence[float], str]:
        hints = self._hints
        if hints.timestamps:
            listed_s = read_timestamps(hints.timestamps, hints.time_unit_s)
            if len(listed_s) != len(names):
                raise InputError(f"{hints.timestamps}: {len(listed_s)} times for {len(names)} pictures; give one each")
            return listed_s, f"by {hints.timestamps}"
        if named_s := times_in(names):
            return named_s, "by their names" + (", and not by --sample-rate" if hints.rate_hz else "")
        numbers = counters(names)
        if hints.time_unit_s:
            return [number * hints.time_unit_s for number in numbers], "by their numbers and --time-unit"
        if not hints.rate_hz:
            raise InputError(
                f"{self.path}: names such as {names[0]} hold no times; give the frame rate, as --sample-rate 30"
            )
        steps = [later - earlier for earlier, later in itertools.pairwise(numbers)]
        usual = median_low(steps)
        places = itertools.accumulate((max(1, round(step / usual)) for step in steps), initial=0)  # gaps stay gaps
        return [place / hints.rate_hz for place in places], f"at {hints.rate_hz:g} fps by --sample-rate"


def _read(path: Path) -> Image | None:
    if not (path.is_file() and os.access(path, os.R_OK)):
        return None
    data = read_bounded(path, _MAX_PICTURE_BYTES, "scale the pictures down")  # cv2.imread trips on odd names
    check_size(path, *declared_size(data))
    try:
        image = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_COLOR)
    except cv2.error:
        return None
    if image is None:
        return None
    check_size(path, image.shape[1], image.shape[0])
    return np.asarray(image, np.uint8)
