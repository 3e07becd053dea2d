import threading
from dataclasses import replace

import pytest

from pulsegate.core.samples import NoCamera, NoFace, PulseSample
from pulsegate.errors import PulsegateError
from pulsegate.service import daemon
from pulsegate.sources.drawn.demo import Act, DemoSource
from pulsegate.sources.traces.trace_file import TraceFile
from pulsegate.sources.traces.trace_writer import TraceWriter
from tests.support.recordings import fresh_pipeline, measure
from tests.support.traces import color_trace


def record(source, path):
    pipeline = fresh_pipeline()
    with TraceWriter(path) as writer:
        pipeline.on_sample = writer.write
        return list(daemon.readings(pipeline, source, threading.Event()))


def eventful():
    """A camera that comes late, sees a face sit, shake and leave, and then fails."""
    acts = [Act("sits", 10), Act("shakes", 7, shaking=True), Act("leaves", 2, present=False)]
    yield from (NoCamera(497 + n / 4) for n in range(12))
    yield from (replace(frame, t_s=frame.t_s + 500) for frame in DemoSource(acts))
    yield from (NoCamera(520 + n / 4) for n in range(9))


@pytest.mark.slow
def test_a_trace_replays_to_exactly_the_readings_of_its_source(tmp_path):
    plain = measure(eventful())
    assert {reading.state for reading in plain} == {"no_camera", "warming_up", "ok", "unreliable", "no_face"}
    assert record(eventful(), tmp_path / "a.csv") == plain
    assert measure(TraceFile(tmp_path / "a.csv")) == plain


def test_a_single_channel_whose_clock_is_set_back_replays_too(tmp_path):
    source = [PulseSample(t if t < 12 else t - 50, g) for t, _, g, _ in color_trace(duration_s=20).tolist()]
    assert record(source, tmp_path / "a.csv") == measure(source) == measure(TraceFile(tmp_path / "a.csv"))


def test_each_row_is_in_the_file_as_soon_as_it_is_written(tmp_path):
    with TraceWriter(tmp_path / "a.csv") as writer:
        writer.write(NoFace(0.0))
        writer.write(NoFace(0.5))
        assert list(TraceFile(tmp_path / "a.csv")) == [NoFace(0.0), NoFace(0.5)]


def test_a_camera_that_never_comes_replaces_nothing(tmp_path):
    (tmp_path / "a.csv").write_text("precious")
    with TraceWriter(tmp_path / "a.csv", overwrite=True) as writer:
        writer.write(NoCamera(0.0))
    assert (tmp_path / "a.csv").read_text() == "precious"


def test_a_file_that_appears_meanwhile_is_not_replaced(tmp_path):
    with TraceWriter(tmp_path / "a.csv") as writer:
        (tmp_path / "a.csv").write_text("precious")
        with pytest.raises(PulsegateError, match="exists"):
            writer.write(NoFace(0.0))
    assert (tmp_path / "a.csv").read_text() == "precious"
