import os
import subprocess
import sys
import zipfile

import pytest

from tests.support.shared import ROOT

pytestmark = pytest.mark.slow


def test_the_wheel_carries_its_models_and_runs_outside_the_checkout(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        names = wheel.namelist()
    assert {name.split("/")[0] for name in names if ".dist-info" not in name} == {"pulsegate", "pulsegate_convert"}
    assert "pulsegate/preview/static/page.js" in names
    assert {name.split("/")[2] for name in names if name.endswith(".keras")} == {"default"}
    script = (
        "import sys; from pulsegate.cli.main import main; main(['run', 'demo', '--duration', '9'])\n"
        "from pulsegate.inference.model_set import SHIPPED\n"
        "print(SHIPPED, sorted({'tensorflow', 'pulsegate_convert', 'scipy.signal', 'paho'} & sys.modules.keys()))"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    lines = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, text=True
    ).splitlines()
    assert '"state": "ok"' in lines[-2]
    assert lines[-1] == f"{tmp_path}/site/pulsegate/models []"
    schema = subprocess.check_output(
        [sys.executable, "-m", "pulsegate", "schema", "reading"], cwd=tmp_path, env=environment
    )
    assert b"The mean rate" in schema
