import re
import shutil
import subprocess

import pytest

from pulsegate.settings.loader import load_config, schema
from pulsegate.settings.schema import Config
from tests.support.commands import BIN
from tests.support.shared import ROOT

EXAMPLE = ROOT / "systemd" / "config.example.toml"

needs_systemd = pytest.mark.skipif(shutil.which("systemd-analyze") is None, reason="needs systemd-analyze")


@pytest.fixture(params=["pulsegate.service", "pulsegate@.service"])
def unit(tmp_path, request):
    """The shipped unit, starting the program where it is installed for the tests."""
    path = tmp_path / request.param.replace("@", "@door")
    path.write_text((ROOT / "systemd" / request.param).read_text().replace("/opt/pulsegate/venv/bin", str(BIN)))
    return path


def analyze(*arguments):
    return subprocess.run(["systemd-analyze", *arguments], capture_output=True, text=True)


@needs_systemd
def test_systemd_accepts_the_unit_and_would_notice_a_misspelt_key(unit):
    result = analyze("verify", "--recursive-errors=no", unit)
    assert result.returncode == 0, result.stderr
    unit.write_text(unit.read_text().replace("WatchdogSec", "WatchdogSecs"))
    assert analyze("verify", "--recursive-errors=no", unit).returncode != 0


@needs_systemd
def test_the_units_exposure_is_at_most_2(unit):
    result = analyze("security", "--offline=true", "--threshold=20", unit)
    assert result.returncode == 0, result.stdout + result.stderr


def test_the_unit_is_supervised_without_root_and_does_not_retry_a_bad_config(unit):
    wanted = {"Type=notify", "DynamicUser=yes", "StateDirectory=pulsegate", "RestartPreventExitStatus=2", "LimitCORE=0"}
    assert wanted <= set(unit.read_text().replace("-%i", "").splitlines())


def test_the_template_is_the_unit_with_its_own_folders_user_and_config():
    plain, template = (
        {line for line in (ROOT / "systemd" / name).read_text().splitlines() if not line.startswith(("#", "Desc"))}
        for name in ("pulsegate.service", "pulsegate@.service")
    )
    renamed = {re.sub(r"(Directory=|%C/|/etc/)pulsegate", r"\1pulsegate-%i", line) for line in plain}
    start = "ExecStart=/opt/pulsegate/venv/bin/pulsegate run --quiet"
    assert template == renamed - {start} | {f"{start} --config /etc/pulsegate-%i/config.toml", "User=pulsegate-%i"}


def test_the_example_config_changes_nothing_as_it_is():
    assert load_config(EXAMPLE, {}, {}) == Config()


def test_each_line_of_the_example_config_loads_and_shows_the_true_default(tmp_path):
    (path := tmp_path / "config.toml").write_text(re.sub(r"(?m)^#(?=\w)", "", EXAMPLE.read_text()))
    config = load_config(path, {}, {})
    assert config.mqtt.url
    for key in schema().values():
        assert key.default is None or getattr(getattr(config, key.section), key.name) == key.default
