"""Whatever is written, in any mixture of the accepted forms, reads back the same or is refused by name."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pulsegate.analysis.reference.sensor import read_sensor
from pulsegate.errors import InputError
from tests.support import sensors

DURATION_S = 24
SIGNALS = {
    "pulse": st.tuples(st.sampled_from([25, 30, 64]), st.sampled_from(["ppg", "hr", "Pulse", "value", "A1"])),
    "rate": st.tuples(st.sampled_from([1, 4, 30]), st.sampled_from(["hr", "Pulse", "Heart Rate (bpm)", "value"])),
    "intervals": st.tuples(st.none(), st.sampled_from(["RR", "IBI (ms)", "value"])),
}
CLOCKS = {
    "seconds": lambda t_s: [f"{t:.4f}" for t in t_s],
    "milliseconds": lambda t_s: [f"{1000 * t:.0f}" for t in t_s],
    "microseconds since boot": lambda t_s: [f"{5e7 + 1e6 * t:.0f}" for t in t_s],
    "milliseconds since 1970": lambda t_s: [f"{1000 * (sensors.START_S + t):.0f}" for t in t_s],
    "dates, with fractions or without": sensors.stamps,
    "times of day": lambda t_s: sensors.stamps(t_s, lambda time: f"{time:%H:%M:%S.%f}"),
}


def signal(kind, rate_hz, level):
    if kind == "intervals":
        t_s, intervals_s = sensors.intervals(DURATION_S)
        return t_s, np.round(1000 * intervals_s)
    t_s = sensors.times(rate_hz, DURATION_S)
    return t_s, np.round(level + 40 * sensors.pulse(t_s) if kind == "pulse" else sensors.bpm(np.floor(t_s)), 2)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("forms") / "sensor.txt"


@settings(max_examples=100, derandomize=True, deadline=None)
@given(
    data=st.data(),
    kind=st.sampled_from(list(SIGNALS)),
    level=st.sampled_from([-20, 50, 500]),
    clock=st.sampled_from(list(CLOCKS)),
    time_name=st.sampled_from([None, "t", "timer", "Timestamp"]),
    dialect=st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("\t", ","), (" ", ".")]),
    title=st.sampled_from(["", "Heart rate export\n\n", "Name{0}Ada\nWeight{0}61\n"]),
    order=st.permutations(range(3)),
)
def test_what_is_written_reads_back_the_same(path, data, kind, level, clock, time_name, dialect, title, order):
    (rate_hz, name), (delimiter, mark) = data.draw(SIGNALS[kind]), dialect
    t_s, values = signal(kind, rate_hz, level)
    columns = [CLOCKS[clock](t_s), [f"{value:g}" for value in values], ["97"] * len(t_s)]
    lines = [delimiter.join(row).replace(".", mark) for row in zip(*(columns[index] for index in order), strict=True)]
    names = [time_name, name.replace(" ", "_") if delimiter == " " else name, "SpO2"]
    header = [delimiter.join(names[index] for index in order)] if time_name else []
    path.write_text(title.format(delimiter) + "\n".join(header + lines))
    try:
        channel = read_sensor(path, frames_s=sensors.times(20, DURATION_S)).channels[0]
    except InputError as error:
        refusal = str(error)
    else:
        assert channel.kind == kind
        assert channel.t_s - channel.t_s[0] == pytest.approx(t_s - t_s[0], abs=0.002)
        assert channel.values == pytest.approx(values / (1000 if kind == "intervals" else 1))
        return
    assert refusal.startswith(str(path))
    assert "--" in refusal
    assert not time_name or (clock == "microseconds since boot" and kind == "rate"), "this one is not in doubt"
