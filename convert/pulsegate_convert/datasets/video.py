"""Turns frames into samples with the product's own vision stage, so that training sees what the device will."""

from collections.abc import Iterable, Iterator

from pulsegate.assembly import build_sampler
from pulsegate.core.samples import Frame, Sample
from pulsegate.settings.schema import MeasureSettings


def sampled(frames: Iterable[Frame]) -> Iterator[Sample]:
    """Return the skin's colour in each frame."""
    return map(build_sampler(MeasureSettings()).sample, frames)
