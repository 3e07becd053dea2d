import csv
import json
import os
import signal
import subprocess
from html.parser import HTMLParser

import pytest

from pulsegate.core.observation import Background, Observation
from pulsegate.sources.traces.trace_writer import TraceWriter
from tests.support.commands import BIN, assert_clear_error, environment, run
from tests.support.traces import color_trace, person, write_trace
from tests.support.videos import demo_images, encode, needs_ffmpeg

pytestmark = pytest.mark.slow

ODD_NAME = '=1+1;@A1,"<img src=x> & Zoë.csv'
TABLES = ("summary", "visits", "readings", "stretches", "beats", "waveform")
FILES = {"analysis.json", "report.html", *(f"{name}.csv" for name in TABLES)}


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data


def table(folder, name, **dialect):
    with (folder / f"{name}.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, **dialect))


def document(folder):
    return json.loads((folder / "analysis.json").read_text())


@pytest.fixture(scope="module")
def batch(tmp_path_factory):
    """A folder with a bad file among good ones, analysed from inside."""
    folder = tmp_path_factory.mktemp("site")
    write_trace(folder / ODD_NAME, color_trace(60, duration_s=12))
    (folder / "broken.avi").write_text("not a video")
    write_trace(folder / "desk.csv", color_trace(72, duration_s=50))
    (folder / "desk.truth.csv").write_text("t,bpm\n" + "".join(f"{t},70\n" for t in range(10, 51)))
    write_trace(folder / os.fsdecode(b"noise\xff\n.csv"), color_trace(strength=0, duration_s=12))
    command = [BIN / "pulsegate", "analyze", "."]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, env=environment()), folder / "analysis"


def test_a_bad_file_is_reported_the_rest_are_done_and_the_exit_code_shows_it(batch):
    result, folder = batch
    assert result.returncode == 2
    assert "error: broken.avi: text, not a video" in result.stderr
    assert "[3/4] desk.csv" in result.stderr
    assert {path.name for path in folder.iterdir()} == FILES
    assert [entry["file"] for entry in document(folder)["recordings"]] == [ODD_NAME, "desk.csv", r"noise\udcff\n.csv"]
    assert [failure["file"] for failure in document(folder)["failures"]] == ["broken.avi"]
    assert "not a video" in table(folder, "summary")[-1]["error"]
    assert "not a video" in Page(folder / "report.html").text


def test_the_json_has_every_finding(batch):
    short, desk, noise = document(batch[1])["recordings"]
    assert document(batch[1])["schema"] == 1
    assert (desk["bpm_median"], desk["best"]["bpm"]) == pytest.approx((72, 72), abs=1)
    assert desk["best"]["end_s"] - desk["best"]["start_s"] == pytest.approx(10)
    assert None not in desk["best"].values()
    assert len(desk["readings"]) == 50
    assert 54 <= len(desk["beats"]) <= 60
    assert desk["variability"]["rmssd_ms"] < desk["variability"]["rmssd_error_ms"]
    assert desk["reference"]["bias_bpm"] == pytest.approx(2, abs=0.5)
    assert desk["reference"]["scored_s"] == 39
    assert short["variability"]["rmssd_ms"] is None
    assert "needs 30 s" in short["variability"]["withheld"]
    assert (noise["bpm_median"], noise["best"]["bpm"], noise["beats"]) == (None, None, [])


def test_the_tables_hold_what_the_json_does(batch):
    folder = batch[1]
    desk = document(folder)["recordings"][1]
    rows = {name[:-4]: table(folder, name[:-4]) for name in FILES if name.endswith(".csv")}
    rows = {name: [row for row in found if row["file"] == "desk.csv"] for name, found in rows.items()}
    assert [float(row["filtered"]) for row in rows["waveform"]] == desk["waveform"][0]["values"]
    assert [float(row["t_s"]) for row in rows["beats"]] == [beat["t_s"] for beat in desk["beats"]]
    assert [row["state"] for row in rows["readings"]] == [reading["state"] for reading in desk["readings"]]
    assert len(rows["stretches"]) == len(desk["stretches"])
    may_be_empty = ("error", "_ms", "warnings", "correlation", "breaths_per_min_median", "zone", "fitted_shift_s")
    assert all(value for name, value in rows["summary"][0].items() if not name.endswith(may_be_empty))


@pytest.mark.parametrize("delimiter", ",;")
def test_a_file_name_is_no_formula_in_a_spreadsheet(batch, delimiter):
    for name in ("summary", "readings", "stretches", "beats", "waveform"):
        with (batch[1] / f"{name}.csv").open(encoding="utf-8-sig", newline="") as file:
            cells = [cell for row in csv.reader(file, delimiter=delimiter) for cell in row]
        assert any("Zoë" in cell for cell in cells)
        assert not any(cell.startswith(("=", "@")) for cell in cells)


def test_the_report_keeps_names_as_text_and_needs_nothing_else(batch):
    page = Page(batch[1] / "report.html")
    assert ODD_NAME in page.text
    assert not {tag for tag, _ in page.tags} & {"img", "script", "link", "iframe"}
    assert all(attributes.get("href", "#").startswith("#") and "src" not in attributes for _, attributes in page.tags)
    charts = [attributes["aria-label"] for tag, attributes in page.tags if attributes.get("role") == "img"]
    assert (charts.count("Heart rate over time"), charts.count("Bland-Altman plot")) == (3, 1)
    assert not any("nan" in attributes.get("d", "") for _, attributes in page.tags)
    assert "typical error" in page.text


def test_earlier_results_are_replaced_only_when_asked(tmp_path):
    trace = write_trace(tmp_path / "a.csv", color_trace(duration_s=3))
    (tmp_path / "report.html").write_text("precious")
    assert_clear_error(run("analyze", trace, "-o", tmp_path), "report.html", "--force")
    assert (tmp_path / "report.html").read_text() == "precious"
    assert run("analyze", trace, "-o", tmp_path, "--force").returncode == 0
    assert "a.csv" in Page(tmp_path / "report.html").text
    assert_clear_error(run("analyze", tmp_path / "beats.csv", "-o", tmp_path, "--force"), "would be replaced")


@needs_ffmpeg
def test_a_video_is_compared_with_a_given_reference_without_any_workstation_package(tmp_path):
    video = encode(tmp_path / "a.mkv", demo_images(13))
    finger = write_trace(tmp_path / "finger.csv", color_trace(72, duration_s=13, noise=0)[:, [0, 2]])
    result = run("analyze", video, "--reference", finger, "-o", tmp_path, env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert result.returncode == 0, result.stderr
    readings, errors = (document(tmp_path)["recordings"][0][key] for key in ("readings", "reference"))
    assert sum(abs(each["bpm"] - each["reference_bpm"]) for each in readings[11:]) / len(readings[11:]) < 1
    assert (errors["compared_s"], errors["wrong_share"]) == (sum(bool(each["bpm"]) for each in readings), 0)
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "scipy" in imported
    assert not imported & {"matplotlib", "tensorflow", "keras", "pandas", "tqdm", "pulsegate_convert"}


def test_a_bad_reference_is_an_error_but_the_recording_is_still_written_up(tmp_path):
    trace = write_trace(tmp_path / "a.csv", color_trace(duration_s=3))
    result = run("analyze", trace, "--reference", tmp_path / "absent.csv", "-o", tmp_path / "out")
    assert result.returncode == 2
    assert "absent.csv: No such file" in result.stderr
    assert len(document(tmp_path / "out")["recordings"]) == 1


def test_an_interrupted_batch_keeps_what_is_finished(tmp_path):
    first = write_trace(tmp_path / "a.csv", color_trace(duration_s=3))
    os.mkfifo(tmp_path / "never.csv")
    command = [BIN / "pulsegate", "analyze", first, tmp_path / "never.csv", "-o", tmp_path / "out"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment()) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 130
    assert len(document(tmp_path / "out")["recordings"]) == 1


def test_each_zone_and_each_visit_is_reported_apart(tmp_path):
    with TraceWriter(tmp_path / "desk.csv", zones=("desk", "empty")) as writer:
        for t_s in (index / 30 for index in range(30 * 84)):
            face = person(t_s, 60, zone="desk") if t_s < 43.5 else person(t_s, 100, track=2, zone="desk")
            writer.write(Observation(t_s, (face,), Background(None)))
    (tmp_path / "desk.truth.csv").write_text("t,bpm\n10,60\n11,60\n")
    assert run("analyze", tmp_path / "desk.csv", "--output", tmp_path / "out").returncode == 0
    desk, empty = document(tmp_path / "out")["recordings"]
    assert (desk["zone"], empty["zone"], empty["visits"]) == ("desk", "empty", [])
    assert [visit["bpm_median"] for visit in desk["visits"]] == pytest.approx([60, 100], abs=2)
    assert desk["variability"]["sdnn_ms"] == desk["visits"][0]["sdnn_ms"] < 50  # pooled, it would be 200
    assert [(row["zone"], row["start_s"]) for row in table(tmp_path / "out", "visits")] == [
        ("desk", "0.0"),
        ("desk", "43.0"),
    ]
    assert "desk.csv, zone desk" in Page(tmp_path / "out" / "report.html").text
    assert "desk.truth.csv is not used" in Page(tmp_path / "out" / "report.html").text
    assert "desk.truth.csv is not used" in desk["warnings"][0]
    assert [visit["result_bpm"] for visit in desk["visits"]] == pytest.approx([60, 100], abs=3)
