"""Turns pictures upright."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from pulsegate.core.samples import Frame, Sample
from pulsegate.sources.source import Source

_CLOCKWISE = {90: cv2.ROTATE_90_CLOCKWISE, 180: cv2.ROTATE_180, 270: cv2.ROTATE_90_COUNTERCLOCKWISE}


def turned(items: Iterable[Frame | Sample], degrees: int) -> Iterator[Frame | Sample]:
    """Yield `items`, with each picture turned clockwise by 0, 90, 180 or 270 degrees."""
    if not degrees:
        yield from items
        return
    buffer = None
    for item in items:
        if isinstance(item, Frame):
            buffer = np.asarray(cv2.rotate(item.image, _CLOCKWISE[degrees], buffer), np.uint8)
            item = replace(item, image=buffer)
        yield item


@dataclass(frozen=True)
class Turned:
    """A recording whose pictures are turned clockwise."""

    source: Source
    degrees: int

    def __iter__(self) -> Iterator[Frame | Sample]:
        return turned(self.source, self.degrees)

    @property
    def description(self) -> str:
        """How the recording was read, if it tells."""
        return str(getattr(self.source, "description", ""))
