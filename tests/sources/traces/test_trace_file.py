import math
import tracemalloc
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pulsegate.core.hints import Hints
from pulsegate.core.observation import CHEST_PARTS, Background, Delivery, FaceDetails, FaceObservation, Observation
from pulsegate.errors import InputError
from pulsegate.sources.traces.recorded_trace import COLUMNS, FORMAT_VERSION, to_lines
from pulsegate.sources.traces.trace_file import TraceFile
from pulsegate.tables.layouts.lines import MAX_LINE_CHARS
from tests.support.files import written
from tests.support.recordings import measure
from tests.support.traces import color_trace, write_trace

pytestmark = pytest.mark.slow
YEAR_S = 365 * 24 * 3600


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("trace") / "desk.csv"


def samples(path, content, **options):
    return list(TraceFile(written(path, content), Hints(**options)))


def rows(spell, count=100):
    return "".join(f"{spell(n)}\n" for n in range(count))


def recorded(items):
    return ",".join(COLUMNS) + "\n" + "".join(map(to_lines, items))


GOOD = rows(lambda n: f"{n / 25},{n}")
REFUSED = {
    "empty": "",
    "no rows": "t,pulse\n\n",
    "no usable columns": "name,age\nAda,36\n",
    "no rows of numbers": "a note\nand another\n",
    "b is missing": "t,r,g\n" + rows(lambda n: f"{n / 25},1,2"),
    "no time column.*--sample-rate": "r,g,b\n" + rows(lambda n: "1,2,3"),
    "rises by 1 a row.*--time-unit": "time,ppg\n" + rows(lambda n: f"{n},{n}"),
    "rises by 400000 a row": "time,ppg\n" + rows(lambda n: f"{n * 400_000},{n}"),
    "too coarse": "time,ppg\n" + rows(lambda n: f"2026-12-21T10:30:{n // 60:02},{n}"),
    "runs backward": "t,ppg\n" + rows(lambda n: f"{9 - n / 25},{n}"),
    "holds no times": "t,ppg\n" + rows(lambda n: f"noon,{n}"),
    "both column 'r' and column 'R'.*--column": "t,r,g,b,R\n" + rows(lambda n: f"{n / 25},1,2,3,4"),
    "negative colours": "t,r,g,b\n" + rows(lambda n: f"{n / 25},{math.sin(n)},{math.cos(n)},0.1"),
    "both delimiter and decimal": "time_ms,ppg\n" + rows(lambda n: f"{40 * n},1,5"),
    "line 2: 'high' is not a number": "t,ppg\n" + rows(lambda n: f"{n / 25},high"),
    "no row has both": "t,ppg\n" + rows(lambda n: f"{n / 25},"),
    "line 2: a quote is opened": 't,ppg,note\n0,1,"oops\n' + GOOD,
    f"line 2: over {MAX_LINE_CHARS}": "t,ppg\n" + "1," * MAX_LINE_CHARS + "\n" + GOOD,
    "line 102: time leaps": "t,ppg\n" + GOOD + rows(lambda n: f"{YEAR_S + n / 25},{n}"),
    "more than a day of pauses": "t,ppg\n" + rows(lambda n: f"{n // 10 * 80_000 + n / 25},{n}"),
    "workbook": b"PK\x03\x04" + bytes(range(256)),
    "not text": bytes(range(256)) * 8,
    "upgrade pulsegate": recorded([Observation(0.0), Observation(1.0)]).replace(f",{FORMAT_VERSION}\n", ",99\n"),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_table_of_no_use_is_refused_with_its_name_and_the_cause(path, cause):
    with pytest.raises(InputError, match=rf"desk\.csv.*{cause}"):
        samples(path, REFUSED[cause])


def test_a_guessed_unit_is_announced(path, caplog):
    caplog.set_level("INFO")
    assert samples(path, "time,ppg\n" + rows(lambda n: f"{40 * n},{n}"))[25] == Observation.of_pulse(1.0, 25)
    assert "taken as milliseconds" in caplog.text


def test_a_skipped_row_is_announced_with_its_line(path, caplog):
    assert len(samples(path, "t,ppg\n" + GOOD.replace("0.2,5", "0.2,five"))) == 99
    assert "line 7: 'five'" in caplog.text


def test_a_row_with_no_value_is_a_frame_with_no_face(path):
    found = samples(path, "t,r,g,b\n0,3,2,1\n0.1,,,\n0.2,NaN,2,1\n0.3,-1,-1,-1\n0.4,3.4e38,2,1\n")
    assert found == [Observation.of_color(0, (3, 2, 1)), *(Observation(t_s) for t_s in (0.1, 0.2, 0.3, 0.4))]


def test_a_stray_control_character_or_full_width_digits_do_no_harm(path):
    content = "time,ppg,note\n" + rows(lambda n: f"10:30:{n / 25:05.2f},{n},")
    assert samples(path, content.replace("10:", "\uff11\uff10:").replace(",\n", ",\0\n", 1)) == samples(path, content)


def test_memory_does_not_grow_with_the_recording(path, monkeypatch):
    monkeypatch.setattr("pulsegate.tables.survey.SURVEY_ROWS", 300)  # so that a short trace is already past it

    def peak_bytes(duration_s):
        write_trace(path, color_trace(duration_s=duration_s, fps=15))
        tracemalloc.start()
        count = sum(1 for _ in TraceFile(path))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert count == 15 * duration_s
        return peak

    peak_bytes(5)  # fills the caches
    assert peak_bytes(250) < 1.3 * peak_bytes(25)


values = st.floats(-1e9, 1e9)
triples = st.tuples(values, values, values)
details = st.builds(
    FaceDetails,
    *[values] * 6,
    *(st.none() | st.tuples(*[values] * count) for count in (3, 12, 3, 3, 2 * len(CHEST_PARTS))),
)
faces = st.builds(FaceObservation, triples, st.integers(0, 10**6), details, st.sampled_from([None, "left", "2"]))
times = st.floats(0, 4)
any_observations = st.one_of(
    st.builds(
        Observation,
        times,
        st.lists(faces, min_size=1, max_size=3, unique_by=lambda face: face.track).map(tuple),
        st.builds(Background, st.none() | triples, values),
        st.booleans(),
    ),
    st.builds(Observation.of_color, times, triples),
    st.builds(Observation.of_pulse, times, values),
    st.builds(
        Observation, times, key_frame=st.booleans(), delivery=st.sampled_from(Delivery), brightness=st.none() | values
    ),
)


def runs(observations, least, most):
    return st.lists(observations, min_size=least, max_size=most, unique_by=lambda observation: observation.t_s)


@given(runs(any_observations, 2, 20))
def test_recorded_samples_come_back_exactly(path, items):
    assert samples(path, recorded(items)) == items
    assert samples(path, recorded(items).replace(",", ";").replace(".", ",")) == items


@given(runs(any_observations.filter(lambda observation: len(observation.faces) < 2), 3, 6), st.data())
def test_a_recorded_row_that_was_cut_off_is_left_out(path, items, data):
    lost = data.draw(st.integers(2, len(to_lines(items[-1]))))
    assert samples(path, recorded(items)[:-lost]) == items[:-1]


@given(
    colors=st.lists(st.tuples(*[st.floats(0.001, 255)] * 3), min_size=5, max_size=30),
    order=st.permutations(range(5)),
    dialect=st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), ("|", ".")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from([[], ["Séance 3", ""], ["", "PPG"]]),
    case=st.sampled_from([str.lower, str.upper, str.title]),
)
def test_encodings_delimiters_and_line_ends_combine_freely(
    path, colors, order, dialect, encoding, line_end, title, case
):
    delimiter, mark = dialect
    cells = [[case(name) for name in ("time", "red", "green", "blue", "extra")]]
    cells += [[f"{value:.17g}".replace(".", mark) for value in (n / 16, *rgb, n)] for n, rgb in enumerate(colors)]
    text = line_end.join(title + [delimiter.join(row[index] for index in order) for row in cells])
    assert samples(path, text.encode(encoding)) == [Observation.of_color(n / 16, rgb) for n, rgb in enumerate(colors)]


odd_cells = st.one_of(
    st.floats().map(repr),
    st.text(max_size=8),
    st.sampled_from(["", "1,5", "1e400", '"', "10:30:42.5", "0001-01-01T00:00:00+23:00", "9" * 400, "1e29", "5e-324"]),
)


def assert_readings_or_a_clear_error(path, content, rate_hz=None):
    path.write_bytes(content)
    try:
        readings = measure(TraceFile(path, Hints(rate_hz)))
    except InputError as error:
        message = str(error)
    else:
        assert [reading.t for reading in readings] == list(range(1, len(readings) + 1))
        assert all(reading.bpm is None or 40 <= reading.bpm <= 200 for reading in readings)
        return
    assert message.startswith(str(path))
    assert "\n" not in message


@settings(max_examples=80)
@given(
    header=st.sampled_from(["t,r,g,b", "time_ms,ppg", "ppg", "t;r;g;b", "t g", ",".join(COLUMNS)]),
    body=st.lists(st.lists(odd_cells, max_size=5).map(",".join), max_size=8).map("\n".join).map(str.encode)
    | st.binary(),
    rate_hz=st.none() | st.floats(1, 1000),
)
def test_any_table_gives_readings_or_a_clear_error(path, header, body, rate_hz):
    assert_readings_or_a_clear_error(path, f"{header}\n".encode() + body, rate_hz)


@settings(max_examples=40)
@given(st.lists(st.tuples(st.integers(0, 99), st.integers(0, 3), odd_cells), max_size=6), st.booleans())
def test_a_good_trace_with_any_cells_spoilt_gives_readings_or_a_clear_error(path, changes, own_format):
    lines = color_trace(duration_s=4, fps=25).tolist()
    text = [
        to_lines(Observation.of_color(t, rgb)).strip() if own_format else ",".join(map(str, (t, *rgb)))
        for t, *rgb in lines
    ]
    cells = [line.split(",") for line in text]
    for row, column, cell in changes:
        with suppress(ValueError):
            cell = "7" if column == 0 and 100 < abs(float(cell)) < 1e5 else cell  # hours of readings are only slow
        cells[row][column] = cell
    header = ",".join(COLUMNS) if own_format else "t,r,g,b"
    assert_readings_or_a_clear_error(path, "\n".join([header, *map(",".join, cells)]).encode())


def test_a_replay_keeps_the_brightness_of_each_empty_zone(tmp_path):
    face, levels = FaceObservation((3.0, 2.0, 1.0), zone="desk"), (("sofa", 12.5), ("bed", 90.0))
    observations = [Observation(0.0, (face,), zone_brightness=levels), Observation(1.0, zone_brightness=levels[:1])]
    (path := tmp_path / "a.csv").write_text(recorded(observations))
    assert list(TraceFile(path)) == observations
