import csv
import json
import resource
import signal
import subprocess
from datetime import UTC, datetime

import pytest

from pulsegate.sources.traces.trace_file import TraceFile
from tests.support.brokers import Subscriber, wait_until
from tests.support.commands import BIN, assert_clear_error, environment, readings, run
from tests.support.traces import color_trace, write_trace

pytestmark = pytest.mark.slow


def test_run_on_the_trace_prints_what_record_printed(tmp_path):
    result = run("record", "demo", "-o", tmp_path / "a.csv", "--duration", 10)
    assert result.returncode == 0, result.stderr
    printed = [json.loads(line) for line in result.stdout.splitlines()]
    assert printed[-1]["state"] == "ok"
    assert readings(tmp_path / "a.csv") == printed
    with (tmp_path / "a.csv").open() as file:
        assert {row["format_version"] for row in csv.DictReader(file)} == {"4"}


@pytest.mark.parametrize(("number", "code"), [(signal.SIGKILL, -signal.SIGKILL), (signal.SIGTERM, 0)])
def test_a_kill_loses_nothing_that_was_measured(tmp_path, number, code):
    launched = datetime.now(UTC)
    command = [BIN / "pulsegate", "record", "demo", "--realtime", "-o", tmp_path / "a.csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment()) as process:
        try:
            seen_s = [json.loads(process.stdout.readline())["t"] for _ in range(2)][-1]
        finally:
            process.send_signal(number)
        assert process.wait(60) == code
    assert float((tmp_path / "a.csv").read_text().splitlines()[-1].split(",")[0]) >= seen_s - 0.04
    list(trace := TraceFile(tmp_path / "a.csv"))
    assert launched < trace.started < datetime.now(UTC)


def test_a_file_is_replaced_only_when_asked_and_only_by_a_source_that_works(tmp_path):
    output, source = tmp_path / "a.csv", tmp_path / "rows.csv"
    output.write_text("precious")
    source.write_text("ppg\n" + "1\n2\n" * 20)
    assert_clear_error(run("record", "demo", "-o", output), "a.csv", "--force")
    assert_clear_error(run("record", output, "-o", output, "--force"), "source itself")
    assert_clear_error(run("record", source, "-o", output, "--force"), "rows.csv", "--sample-rate")
    assert output.read_text() == "precious"
    assert run("record", source, "-o", output, "--force", "--sample-rate", 20).returncode == 0
    assert output.read_text().splitlines()[-1].startswith("1.95,")


@pytest.mark.parametrize(("name", "cause"), [("a.mp4", ".csv"), ("absent/a.csv", "not a folder")])
def test_a_bad_output_is_refused_before_anything_is_recorded(tmp_path, name, cause):
    assert_clear_error(run("record", "demo", "-o", tmp_path / name), cause)


def test_a_disk_that_fills_is_one_line_and_keeps_the_rows(tmp_path):
    source = write_trace(tmp_path / "source.csv", color_trace(duration_s=200))
    limit = 200_000
    result = subprocess.run(
        [BIN / "pulsegate", "record", source, "-o", tmp_path / "a.csv", "--quiet"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        capture_output=True,
        text=True,
        env=environment(),
    )
    how_read, result.stderr = result.stderr.split("\n", 1)
    assert "source.csv: columns" in how_read
    assert_clear_error(result, "a.csv", "kept", code=1)
    assert (tmp_path / "a.csv").stat().st_size == limit


def test_with_a_broker_it_publishes_what_the_trace_replays_to(tmp_path, broker_port):
    source, variables = write_trace(tmp_path / "source.csv", color_trace(duration_s=20)), {"STATE_DIRECTORY": tmp_path}
    with Subscriber(broker_port, "pulsegate/#") as subscriber:
        flags = "--mqtt", f"127.0.0.1:{broker_port}", "--device-id", "site", "--quiet"
        assert run("record", source, "-o", tmp_path / "a.csv", *flags, env=variables).returncode == 0
        wait_until(lambda: "offline" in subscriber.payloads("pulsegate/site/status"))
    assert subscriber.documents("pulsegate/site/reading") == readings(tmp_path / "a.csv", "--device-id", "site")
    assert subscriber.documents("pulsegate/site/result")[0]["bpm_median"] == pytest.approx(72, abs=2)


def test_a_pause_ends_the_recording_and_keeps_the_next_from_starting(tmp_path, broker_port):
    source, variables = write_trace(tmp_path / "source.csv", color_trace(duration_s=200)), {"STATE_DIRECTORY": tmp_path}
    flags = source, "--realtime", "--mqtt", f"127.0.0.1:{broker_port}", "--device-id", "site", "--duration", 100
    with Subscriber(broker_port) as user:
        user.send("pulsegate/site/pause/set", "ON", retain=True)
        first = run("record", *flags, "-o", tmp_path / "a.csv", env=variables)
    assert "paused" in first.stderr
    assert len(first.stdout.splitlines()) < 100
    second = run("record", *flags, "-o", tmp_path / "b.csv", env=variables)
    assert (second.returncode, "is paused" in second.stderr, (tmp_path / "b.csv").exists()) == (1, True, False)
