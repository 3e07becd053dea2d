"""The whole product: frames or observations in, one reading out for each second. Every command and the API run this."""

from collections.abc import Callable
from dataclasses import replace

from pulsegate.core.frame import Frame
from pulsegate.core.observation import Observation
from pulsegate.core.timeline import Timeline
from pulsegate.reading import State
from pulsegate.vision.analyzer import FrameAnalyzer
from pulsegate.vitals.report import Report
from pulsegate.vitals.zone_monitor import ZoneMonitor

ObservationSink = Callable[[Observation], None]


class Pipeline:
    """Joins the two halves of the product: vision, which runs for each frame, and the vital signs, once a second.

    Only observations pass from the first to the second, and only the tracks that have a pulse pass back. So with a live
    camera the capture thread runs `analyzer`, and its observations are pushed here.
    """

    def __init__(
        self, analyzer: FrameAnalyzer, zone: ZoneMonitor, *, on_observation: ObservationSink | None = None
    ) -> None:
        """`on_observation` is given each observation that is measured, timed from the first."""
        self._timeline = Timeline()
        self._analyzer = analyzer
        self._zone = zone
        self._on_observation = on_observation

    def push(self, item: Frame | Observation) -> list[Report]:
        """Take one frame or observation, and return the reports that fell due before it."""
        t_s = self._timeline.place(item.t_s)
        if t_s is None:
            return []
        reports = [self._report(second) for second in self._timeline.due()]
        placed = replace(item, t_s=t_s)
        observation = self._analyzer.analyze(placed) if isinstance(placed, Frame) else placed
        self._zone.add(observation)
        if self._on_observation:
            self._on_observation(observation)
        return reports

    def finish(self) -> list[Report]:
        """Return the report of a recording's last second, if its last frame reaches that far."""
        return [self._report(second) for second in self._timeline.due(ended=True)]

    def _report(self, second: int) -> Report:
        report = self._zone.report(second)
        self._analyzer.note_pulse({report.face.track} if report.face and report.reading.state is State.OK else set())
        return report
