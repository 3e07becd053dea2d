"""The whole product: frames or observations in, one reading out for each second and zone."""

from collections.abc import Callable, Sequence

from pulsegate.core.frame import Frame
from pulsegate.core.observation import Observation
from pulsegate.core.timeline import Timeline
from pulsegate.reading import State
from pulsegate.vision.analyzer import FrameAnalyzer
from pulsegate.vitals.report import Report
from pulsegate.vitals.zone_monitor import ZoneMonitor

ObservationSink = Callable[[Observation], None]


class Pipeline:
    """Joins vision, which runs for each frame, and the vital signs, once a second. Every command runs this.

    Only observations pass from the first to the second, and only who has a pulse or breathes passes back. So with a
    live camera the capture thread runs `analyzer`, and its observations are pushed here.
    """

    def __init__(
        self, analyzer: FrameAnalyzer, zones: Sequence[ZoneMonitor], *, on_observation: ObservationSink | None = None
    ) -> None:
        """`on_observation` is given each observation that is measured, timed from the first."""
        self._timeline = Timeline()
        self._analyzer = analyzer
        self._analyzer_offset_s = 0.0
        self._zones = zones
        self._on_observation = on_observation

    def push(self, item: Frame | Observation) -> list[Report]:
        """Take one frame or observation, and return the reports that fell due before it, in the order of the zones."""
        t_s = self._timeline.place(item.t_s)
        if t_s is None:
            return []
        # A capture thread analyzes its frames under the source's own times.
        self._analyzer_offset_s = 0.0 if isinstance(item, Frame) else item.t_s - t_s
        reports = self._reports(due) if (due := self._timeline.due()) else []
        observation = self._analyzer.analyze(item.at(t_s)) if isinstance(item, Frame) else item.at(t_s)
        for zone in self._zones:
            zone.add(observation)
        if self._on_observation:
            self._on_observation(observation)
        return reports

    def finish(self) -> list[Report]:
        """Return the reports of a recording's last second, if its last frame reaches that far."""
        return self._reports(self._timeline.due(ended=True))

    def _reports(self, seconds: range) -> list[Report]:
        reports = []
        for second in seconds:
            due = [zone.report(second) for zone in self._zones]
            pulsing = {each.face.track for each in due if each.face and each.reading.state is State.OK}
            breathing = {each.reading.zone for each in due if each.reading.breaths_per_min}
            self._analyzer.note_pulse(second + self._analyzer_offset_s, pulsing, breathing)
            reports += due
        return reports
