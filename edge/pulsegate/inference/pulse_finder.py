"""The inference stage: both networks, on the skin's colour and on one channel alone."""

import math
from collections.abc import Iterator

from pulsegate.dsp.conditioner import Stretch
from pulsegate.inference.model_set import ModelSet
from pulsegate.inference.pulse_filter import PulseFilter
from pulsegate.inference.segmenter import Segment, Segmenter


class PulseFinder:
    """Looks for the pulse in colour, which tells it from motion, and in one channel, which survives a codec."""

    def __init__(self, models: ModelSet) -> None:
        self._filters = {by_color: PulseFilter(models) for by_color in (True, False)}
        self._segmenters = {
            by_color: Segmenter(models, pulse_filter.channels, by_color=by_color)
            for by_color, pulse_filter in self._filters.items()
        }
        self.reset()

    def reset(self) -> None:
        """Forget the signal so far."""
        self._start_s = -math.inf
        for by_color in self._filters:
            self._filters[by_color].reset()
            self._segmenters[by_color].reset()

    def find(self, stretch: Stretch) -> Iterator[Segment]:
        """Filter `stretch`, and return the segments, colour first. Each is marked only if it is asked for."""
        if stretch.start_s != self._start_s:
            self.reset()
            self._start_s = stretch.start_s
        fed = []
        for by_color, features in ((True, stretch.color), (False, stretch.single)):
            if features is not None:
                self._segmenters[by_color].add(self._filters[by_color].apply(features))
                fed.append(self._segmenters[by_color])
        return (segment for segmenter in fed if (segment := segmenter.mark(stretch.start_s)))
