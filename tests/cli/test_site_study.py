"""The commands of the manual's site study, with traces in place of the camera."""

import json
import os
import subprocess

import pytest

from tests.support import manual
from tests.support.commands import BIN, environment
from tests.support.traces import color_trace, write_trace

pytestmark = pytest.mark.slow


def test_the_page_s_commands_give_the_keys_that_it_names(tmp_path):
    def shell(line, **variables):
        variables = environment(PATH=f"{BIN}{os.pathsep}{os.environ['PATH']}", **variables)
        subprocess.run(line, shell=True, cwd=tmp_path, env=variables, check=True)

    (block,) = manual.blocks("site-study", "console")
    make_folder, record, analyze = block.splitlines()
    shell(make_folder)
    shell(record, PULSEGATE_CAMERA_SOURCE=write_trace(tmp_path / "camera.csv", color_trace(72, duration_s=25)))
    (tmp_path / "study/lamp").mkdir()
    write_trace(tmp_path / "study/lamp/ben.csv", color_trace(90, duration_s=25))
    for name, bpm in (("daylight/anna", 70), ("lamp/ben", 94)):
        (tmp_path / f"study/{name}.truth.csv").write_text("RR\n" + f"{60_000 / bpm:.0f}\n" * 40)
    shell(analyze)
    results = json.loads((tmp_path / "results/analysis.json").read_text())["results"]
    assert manual.first_column("site-study", "Read the report") <= results.keys()
    assert (results["with_rate"], results["intervals"]["mae_bpm"]) == (2, pytest.approx([2, 4], abs=0.7))
    assert [each["folder"] for each in results["subfolders"]] == ["daylight", "lamp"]
