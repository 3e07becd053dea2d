"""Turns frames into observations with the product's own vision stage, so that training sees what the device will."""

from collections.abc import Iterable, Iterator

from pulsegate.assembly import build_analyzer
from pulsegate.core.frame import Frame
from pulsegate.core.observation import Observation
from pulsegate.settings.schema import MeasureSettings


def observed(frames: Iterable[Frame]) -> Iterator[Observation]:
    """Return what each frame shows."""
    return map(build_analyzer(MeasureSettings()).analyze, frames)
