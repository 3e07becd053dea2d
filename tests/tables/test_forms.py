"""Traces as people really save them, judged by the readings that they give."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from pulsegate.core.hints import Hints
from pulsegate.sources.traces.trace_file import TraceFile
from tests.support.files import written
from tests.support.recordings import assert_nothing_lost, assert_right_rate, measure
from tests.support.traces import color_trace

pytestmark = pytest.mark.slow
BPM, DURATION_S, FPS = 78, 30, 25
ROWS = color_trace(BPM, duration_s=DURATION_S, fps=FPS).round(4)
START = datetime(2026, 12, 21, 23, 59, 50, tzinfo=UTC)


def table(header="t,r,g,b", row=lambda t, r, g, b: f"{t},{r},{g},{b}", rows=ROWS):
    return "\n".join([header, *(row(*values) for values in rows.tolist())]) + "\n"


def timed(name, spell):
    return table(f"{name},r,g,b", lambda t, r, g, b: f"{spell(t)},{r},{g},{b}")


def dated(name, spell):
    return timed(name, lambda t: spell(START + timedelta(seconds=t)))


def with_rows(change):
    header, *lines = CLEAN.splitlines()
    return "\n".join([header, *change(lines)]) + "\n"


def read(tmp_path, content, **options):
    return measure(TraceFile(written(tmp_path / "trace.csv", content), Hints(**options)))


CLEAN = table()
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
NOTED = table("t,r,g,b,Größe (µm)", lambda t, r, g, b: f"{t},{r},{g},{b},naïve")
SWAP_DIGIT_MARKS = str.maketrans(",.", ".,")

LOSSLESS = {
    "UTF-8 with a BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": NOTED.encode("utf-16"),
    "UTF-16 big-endian, no BOM": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows-1252": NOTED.encode("cp1252"),
    "Shift JIS title": ("心拍の記録\n" + CLEAN).encode("cp932"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "zeros after a power cut": CLEAN + "\0" * 5000,
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": GERMAN.replace(";", "\t"),
    "semicolons and decimal commas": GERMAN,
    "sep line": "sep=;\n" + GERMAN,
    "quoted decimal commas": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"').removesuffix('"'),
    "numpy.savetxt": "# " + CLEAN.replace(",", "  "),
    "spaces after commas": CLEAN.replace(",", ", "),
    "title and empty rows": 'Pulse\nTime,10:30\n"Desk, by the window\n\n,,,\n' + CLEAN,
    "a row of units": CLEAN.replace("\n", "\ns,level,level,level\n", 1),
    "a footer": CLEAN + "\nMean,170,125,105\n",
    "a repeated header": with_rows(lambda lines: [*lines[:400], "t,r,g,b", *lines[400:]]),
    "order, case and extras": table(",Blue,note,GREEN,Time,Red,", lambda t, r, g, b: f'7,{b},"a,\nb",{g},{t},{r},'),
    "longer names": table("Elapsed Time (s),meanRed,green_mean,B avg"),
    "time_ms": timed("time_ms", lambda t: round(1000 * t)),
    "unit in brackets": timed("Time [µs]", lambda t: round(1e6 * t)).encode("cp1252"),
    "unit in the cells": timed("time", lambda t: f"{1000 * t:.0f} ms"),
    "unnamed milliseconds": timed("t", lambda t: round(1000 * t)),
    "grouped thousands": timed("time_ms", lambda t: f'"{round(1000 * t):,}"'),
    "German thousands": table(
        "time_ms;r;g;b", lambda t, r, g, b: f"{round(1000 * t):,};{r};{g};{b}".translate(SWAP_DIGIT_MARKS)
    ),
    "negative times": timed("t", lambda t: round(t - 12, 3)),
    "epoch seconds": dated("timestamp", datetime.timestamp),
    "epoch milliseconds": dated("timestamp", lambda time: round(time.timestamp() * 1000)),
    "epoch nanoseconds": dated("timestamp", lambda time: round(time.timestamp() * 1000) * 10**6),
    "microseconds since boot": timed("timestamp", lambda t: 2 * 10**9 + round(1e6 * t)),
    "ISO dates": dated("Time", datetime.isoformat),
    "ISO dates with Z": dated("Time", lambda time: f"{time:%Y-%m-%d %H:%M:%S.%f}Z"),
    "local dates over midnight": dated("Time", lambda time: f"{time:%m/%d/%Y %I:%M:%S.%f %p}"),
    "a date column and a time column": dated("Date,Time", lambda time: f"{time:%d.%m.%Y,%H:%M:%S.%f}"),
    "a frame count and a time": timed("t,timestamp", lambda t: f"{round(t * FPS)},{t}"),
    "colours from 0 to 1": table(row=lambda t, r, g, b: f"{t},{r / 255},{g / 255},{b / 255}"),
    "every row twice": with_rows(lambda lines: [line for line in lines for _ in range(2)]),
    "two rows swapped": with_rows(lambda lines: [*lines[:300], lines[301], lines[300], *lines[302:]]),
}

LOSSY = {
    "blank cells": with_rows(
        lambda lines: [f"{x.rsplit(',', 1)[0]}," if n % 9 == 5 else x for n, x in enumerate(lines)]
    ),
    "blank times": with_rows(
        lambda lines: [f",{x.split(',', 1)[1]}" if n % 9 == 5 else x for n, x in enumerate(lines)]
    ),
    "words for no value": table(row=lambda t, r, g, b: f"{t},{r},{'#N/A' if t % 1 == 0 else g},{b}"),
    "zeros for no face": table(row=lambda t, r, g, b: f"{t},0,0,0" if t % 2 == 1 else f"{t},{r},{g},{b}"),
    "times to a tenth": timed("t", lambda t: round(t, 1)),
    "times that fall back": timed("t", lambda t: t - 0.3 if t % 2 == 1 else t),
    "one time far ahead": timed("t", lambda t: 9999 if t == 15 else t),
    "one time of zero among dates": timed("t", lambda t: 0 if t == 15 else t + 1.8e9),
    "a clock set back": timed("t", lambda t: t - 3600 if t >= 15 else t),
    "a last line cut in a value": CLEAN[:-8],
    "a last line cut at a comma": CLEAN[: CLEAN.rindex(",")],
    "a last line cut in its date": LOSSLESS["ISO dates"] + "2026-12-",
    "UTF-16 cut in a letter": CLEAN.encode("utf-16")[:-5],
}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return read(tmp_path_factory.mktemp("clean"), CLEAN)


@pytest.mark.parametrize("form", LOSSLESS)
def test_a_form_that_loses_nothing_gives_the_clean_readings(tmp_path, clean, form):
    assert_nothing_lost(read(tmp_path, LOSSLESS[form]), clean)


@pytest.mark.parametrize("form", LOSSY)
def test_a_form_that_loses_something_still_gives_the_right_rate(tmp_path, form):
    assert_right_rate(read(tmp_path, LOSSY[form]), BPM, duration_s=DURATION_S)


@pytest.mark.parametrize(
    "content",
    [
        table("R,G,B", lambda t, r, g, b: f"{r},{g},{b}"),
        timed("time", lambda t: round(t * FPS)),
        dated("time", lambda time: f"{time:%H:%M:%S}"),
    ],
    ids=["no times", "frame numbers", "whole seconds"],
)
def test_a_given_rate_stands_in_for_times_that_are_of_no_use(tmp_path, clean, content):
    assert_nothing_lost(read(tmp_path, content, rate_hz=FPS), clean)


def test_a_given_rate_never_overrides_good_times(tmp_path, clean):
    assert_nothing_lost(read(tmp_path, CLEAN, rate_hz=60), clean)


@pytest.mark.parametrize("name", ["ppg", "PPG (a.u.)", "BVP", "Signal", "green"])
def test_one_channel_goes_by_its_usual_names(tmp_path, name):
    clean = read(tmp_path, table("t,pulse", lambda t, r, g, b: f"{t},{g}"))
    assert_nothing_lost(read(tmp_path, table(f"{name},Time", lambda t, r, g, b: f"{g},{t}")), clean)


@pytest.mark.parametrize("line_end", ["\n", "\r\r\n"], ids=["plain", "double-spaced"])
def test_one_column_without_times_keeps_its_sample_rate(tmp_path, line_end):
    blank = np.arange(len(ROWS)) % 8 == 5 if line_end == "\n" else np.zeros(len(ROWS), bool)
    cells = ["" if missing else str(g).replace(".", ",") for g, missing in zip(ROWS[:, 2], blank, strict=True)]
    readings = read(tmp_path, line_end.join(["PPG", "ppg", *cells]), rate_hz=FPS)
    assert_right_rate(readings, BPM, duration_s=DURATION_S)


def test_a_pause_is_a_gap_and_never_a_held_rate(tmp_path):
    readings = read(tmp_path, timed("t", lambda t: t + 100 if t >= 15 else t))
    assert len(readings) == DURATION_S + 100
    assert {reading.state for reading in readings[16:114]} == {"no_face"}
