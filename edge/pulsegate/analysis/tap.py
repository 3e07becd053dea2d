"""Listens to the samples that a pipeline measures."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any, cast

from pulsegate.pipeline import Pipeline
from pulsegate.samples import Frame, Sample
from pulsegate.timeline import Timeline
from pulsegate.vision.sampler import FaceSampler


class SampleTap:
    """Hands `receive` each sample of a pipeline, timed from the first.

    It stands in for the pipeline's vision stage, and does not run ahead of it, because each reading steers which face
    that stage follows.
    """

    def __init__(self, pipeline: Pipeline, receive: Callable[[Sample], None]) -> None:
        self._sampler = pipeline.sampler
        self._receive = receive
        self._timeline = Timeline()
        self._t_s = 0.0
        self.origin_s: float | None = None
        """The source's own time at its first frame."""
        pipeline.sampler = cast("FaceSampler", self)

    def feed(self, items: Iterable[Frame | Sample]) -> Iterator[Frame | Sample]:
        """Yield what is to be pushed into the pipeline."""
        for item in items:
            if (t_s := self._timeline.place(item.t_s)) is None:
                continue
            self._t_s = t_s
            self.origin_s = item.t_s if self.origin_s is None else self.origin_s
            if not isinstance(item, Frame):
                item = replace(item, t_s=t_s)
                self._receive(item)
            yield item

    def sample(self, frame: Frame) -> Sample:
        """Run the vision stage."""
        sample = self._sampler.sample(frame)
        self._receive(replace(sample, t_s=self._t_s))
        return sample

    def __getattr__(self, name: str) -> Any:
        return getattr(self._sampler, name)
