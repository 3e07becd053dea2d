"""The manual's commands and the examples, run as a reader would type them."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from pulsegate.settings.loader import load_config
from tests.convert.recordings import convert
from tests.support import manual
from tests.support.brokers import wait_until
from tests.support.commands import BIN, environment, run
from tests.support.scenes import Scene
from tests.support.shared import ROOT

# These take minutes or hours. tests/convert runs them at a small size; here their arguments are checked.
SLOW = re.compile(r"pulsegate-convert (train|quantize|evaluate|study|calibrate)|.*(my-set|my-filter)")


def commands(page):
    return [line for block in manual.blocks(page, "sh") for line in block.replace("\\\n", "").splitlines()]


def pages_with(program):
    return [
        page for page in manual.PAGES if any(program in shlex.split(line, comments=True) for line in commands(page))
    ]


@pytest.mark.slow
@pytest.mark.parametrize("page", sorted({*pages_with("pulsegate"), *pages_with("pulsegate-convert")}))
def test_a_page_s_commands_work_in_their_order(tmp_path, monkeypatch, page):
    shutil.copytree(ROOT / "models", tmp_path / "models")
    variables = environment(PATH=f"{BIN}{os.pathsep}{os.environ['PATH']}", PULSEGATE_PREVIEW_PORT="0")
    monkeypatch.setattr("pulsegate_convert.cli.main.execute", lambda parser, argv: parser.parse_args(argv) and 0)
    for line in commands(page):
        program, *arguments = shlex.split(line, comments=True)
        if SLOW.match(line):
            assert program != "pulsegate-convert" or convert(*arguments) == 0, line
        elif program not in {"sudo", "make"}:
            result = subprocess.run(line, shell=True, cwd=tmp_path, env=variables, capture_output=True, text=True)
            assert result.returncode == 0, f"{line}\n{result.stdout}{result.stderr}"


def test_every_make_target_that_is_named_exists():
    targets = {target for page in manual.PAGES for target in re.findall(r"(?m)(?:^|`)make ([\w-]+)", manual.text(page))}
    assert {"demo", "test"} <= targets
    subprocess.run(["make", "--dry-run", *targets], cwd=ROOT, check=True, capture_output=True)


def test_the_example_settings_load(tmp_path):
    (settings,) = manual.blocks("configuration", "toml")
    (tmp_path / "config.toml").write_text(settings)
    assert load_config(tmp_path / "config.toml", {}, {}).camera.mains_hz == 60


def test_the_api_s_example_finds_its_pulse():
    (code,) = manual.blocks("python", "python")
    _, state, bpm = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()[-1].split()
    assert (state, float(bpm)) == ("ok", pytest.approx(72, abs=1))


def test_the_opencv_example_finds_the_pulse_in_a_video(tmp_path):
    video = Scene(duration_s=10).save(tmp_path / "face.avi")
    lines = subprocess.check_output([sys.executable, ROOT / "examples" / "opencv_frames.py", video], text=True)
    assert float(lines.split()[-1]) == pytest.approx(72, abs=2)


@pytest.mark.slow
@pytest.mark.parametrize("where", ["README", "examples"])
def test_the_subscribers_print_a_rate(tmp_path, broker_port, where):
    (code,) = manual.blocks("README", "python")
    code, count = re.subn('hostname=".*"', f'hostname="127.0.0.1", port={broker_port}', code)
    assert count == 1
    script = ["-c", code] if where == "README" else [ROOT / "examples" / "subscriber.py", "127.0.0.1", str(broker_port)]
    printed = tmp_path / "printed"

    def hears_a_rate():
        run("run", "demo", "--duration", 9, "--mqtt", f"127.0.0.1:{broker_port}", env={"STATE_DIRECTORY": tmp_path})
        return re.search(r"\b(6[89]|7[0-5])\.\d\b", printed.read_text())  # the demo heart wanders about 72

    with printed.open("w") as out, subprocess.Popen([sys.executable, "-u", *script], stdout=out) as subscriber:
        try:
            assert wait_until(hears_a_rate)
        finally:
            subscriber.kill()
