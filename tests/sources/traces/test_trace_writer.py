import time
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from pulsegate.assembly import build_analyzer
from pulsegate.core.observation import Observation
from pulsegate.errors import PulsegateError
from pulsegate.settings.schema import MeasureSettings
from pulsegate.sources.drawn.demo import Act, DemoSource
from pulsegate.sources.traces.precision import stored_observations
from pulsegate.sources.traces.recorded_trace import COLUMNS, to_lines
from pulsegate.sources.traces.trace_file import TraceFile
from pulsegate.sources.traces.trace_writer import TraceWriter
from tests.support.recordings import assert_nothing_lost, measure
from tests.support.traces import color_trace


def record(source, path):
    analyzer = build_analyzer(MeasureSettings())
    with TraceWriter(path) as writer:
        return measure(stored_observations(source, analyzer.analyze), analyzer=analyzer, on_observation=writer.write)


def eventful():
    """A camera that comes late, sees a face sit, shake and leave, and then fails."""
    acts = [Act("sits", 10), Act("shakes", 7, shaking=True), Act("leaves", 2, present=False)]
    yield from (Observation.no_camera(497 + n / 4) for n in range(12))
    yield from (replace(frame, t_s=frame.t_s + 500) for frame in DemoSource(acts))
    yield from (Observation.no_camera(520 + n / 4) for n in range(9))


@pytest.mark.slow
def test_a_trace_replays_to_exactly_the_readings_of_its_recording_which_the_rounding_hardly_changes(tmp_path):
    plain = measure(eventful())
    assert {reading.state for reading in plain} == {"no_camera", "warming_up", "ok", "unreliable", "no_face"}
    recorded = record(eventful(), tmp_path / "a.csv")
    assert measure(TraceFile(tmp_path / "a.csv")) == recorded
    assert_nothing_lost(recorded, plain)
    assert max(map(len, (tmp_path / "a.csv").read_text().splitlines()[1:])) < 450  # 1,000 with all digits


def test_a_single_channel_whose_clock_is_set_back_replays_too(tmp_path):
    source = [Observation.of_pulse(t if t < 12 else t - 50, g) for t, _, g, _ in color_trace(duration_s=20).tolist()]
    readings = record(source, tmp_path / "a.csv")
    assert readings == measure(source) == measure(TraceFile(tmp_path / "a.csv"))
    assert readings[-1].bpm == pytest.approx(72, abs=2)


def test_each_row_is_in_the_file_as_soon_as_it_is_written(tmp_path):
    with TraceWriter(tmp_path / "a.csv") as writer:
        writer.write(Observation(0.0))
        writer.write(Observation(0.5))
        assert list(TraceFile(tmp_path / "a.csv")) == [Observation(0.0), Observation(0.5)]


def test_a_camera_that_never_comes_replaces_nothing(tmp_path):
    (tmp_path / "a.csv").write_text("precious")
    with TraceWriter(tmp_path / "a.csv", overwrite=True) as writer:
        writer.write(Observation.no_camera(0.0))
    assert (tmp_path / "a.csv").read_text() == "precious"


def test_a_file_that_appears_meanwhile_is_not_replaced(tmp_path):
    with TraceWriter(tmp_path / "a.csv") as writer:
        (tmp_path / "a.csv").write_text("precious")
        with pytest.raises(PulsegateError, match="exists"):
            writer.write(Observation(0.0))
    assert (tmp_path / "a.csv").read_text() == "precious"


def test_a_live_trace_is_dated_and_another_is_not(tmp_path):
    for dated in (True, False):
        before_s = time.time()
        with TraceWriter(tmp_path / f"{dated}.csv", dated=dated) as writer:
            writer.write(Observation(0.0))
            writer.write(Observation(200.0))
        list(trace := TraceFile(tmp_path / f"{dated}.csv"))
        assert before_s - 0.01 <= trace.started.timestamp() + 200 <= time.time() if dated else trace.started is None


def test_a_clock_that_is_set_during_a_recording_dates_all_of_it(tmp_path, caplog):
    start, stale = datetime(2026, 3, 1, 10, tzinfo=UTC), timedelta(hours=5)
    rows = (to_lines(Observation(t), time=start + timedelta(seconds=t) - stale * (t < 3)) for t in range(6))
    (tmp_path / "a.csv").write_text(",".join(COLUMNS) + "\n" + "".join(rows))
    list(trace := TraceFile(tmp_path / "a.csv"))
    assert trace.started == start
    assert "set by +18000 s at 3 s" in caplog.text
