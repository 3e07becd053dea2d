"""Bad input gets one line with the cause, exit code 2, and no traceback."""

import json
import os

import pytest

from tests.support.commands import assert_clear_error, run
from tests.support.traces import color_trace, write_trace

pytestmark = pytest.mark.slow
BAD_FILES = {
    "absent.mp4": (None, "No such file"),
    "empty.mp4": (b"", "empty"),
    "text.avi": (b"hello\n", "text, not a video"),
    "noise.mkv": (bytes(range(256)) * 40, "not a video"),
    "people.csv": (b"name,age\nAda,36\n", "no usable columns"),
}


def bad_file(folder, name):
    content, cause = BAD_FILES[name]
    if content is not None:
        (folder / name).write_bytes(content)
    return folder / name, cause


@pytest.mark.parametrize("name", BAD_FILES)
def test_run_names_a_bad_file_and_the_cause(tmp_path, name):
    path, cause = bad_file(tmp_path, name)
    result = run("run", path)
    assert_clear_error(result, name, cause)
    assert not result.stdout


@pytest.mark.parametrize("command", ["record", "analyze"])
def test_a_bad_file_leaves_no_output_behind(tmp_path, command):
    path, cause = bad_file(tmp_path, "empty.mp4")
    assert_clear_error(run(command, path, "-o", tmp_path / "out.csv"), path.name, cause)
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.skipif(os.geteuid() == 0, reason="root can read any file")
def test_a_file_without_permission_is_named(tmp_path):
    (tmp_path / "secret.csv").touch(mode=0)
    assert_clear_error(run("run", tmp_path / "secret.csv"), "secret.csv", "Permission denied")


@pytest.mark.parametrize("command", ["run", "analyze"])
def test_a_folder_with_nothing_to_read_is_named(tmp_path, command):
    assert_clear_error(run(command, tmp_path), tmp_path.name)


def test_a_line_end_in_a_name_does_not_break_the_line(tmp_path):
    assert_clear_error(run("run", tmp_path / "two\nlines.csv"), r"two\nlines.csv")


def test_a_leap_of_a_year_prints_no_year_of_readings(tmp_path):
    rows = color_trace(duration_s=6)
    rows[90:, 0] += 365 * 86400
    result = run("run", write_trace(tmp_path / "leap.csv", rows))
    assert_clear_error(result, "leap.csv, line 92", "leaps")
    assert len(result.stdout.splitlines()) == 2


def test_a_missing_config_file_and_an_unknown_key_are_named(tmp_path):
    config = tmp_path / "site.toml"
    assert_clear_error(run("run", "demo", "--config", config), "site.toml", "No such file")
    config.write_text("[camera]\nfsp = 30\n")
    assert_clear_error(run("run", "demo", "--config", config), "site.toml", "camera.fsp", "did you mean 'fps'")


def test_a_flag_beats_a_variable_and_a_variable_beats_the_file(tmp_path):
    trace = write_trace(tmp_path / "a.csv", color_trace(duration_s=1))
    (tmp_path / "site.toml").write_text(f'[device]\nid = "file"\n[camera]\nsource = "{trace}"\n')

    def device(*flags, **env):
        return json.loads(run("run", "--config", tmp_path / "site.toml", *flags, env=env).stdout)["device"]

    assert device() == "file-replay"
    assert device(PULSEGATE_DEVICE_ID="variable") == "variable-replay"
    assert device("--device-id", "flag", PULSEGATE_DEVICE_ID="variable") == "flag"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((), "COMMAND"),
        (("run", "--duration", "-1"), "above 0"),
        (("record", "demo"), "--output"),
        (("analyze", "a.csv", "--sample-rate", "0.04"), "from 1 to 10000"),
        (("analyze", "a.csv", "b.csv", "--reference", "c.csv"), "one recording"),
    ],
)
def test_bad_usage_is_one_line(arguments, cause):
    assert_clear_error(run(*arguments), cause)


@pytest.mark.parametrize("command", ["record", "analyze"])
def test_help_loads_no_heavy_library(command):
    result = run(command, "--help", env={"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "argparse" in imported
    assert not imported & {"numpy", "cv2", "numba", "scipy"}
