import os

import pytest

from pulsegate.doctor.installed import service_state
from pulsegate.doctor.site import enter_site
from pulsegate.settings import loader


@pytest.mark.parametrize(
    ("folder", "unit", "is_the_service"),
    [
        ("pulsegate", "pulsegate", True),
        ("pulsegate-front-door", "pulsegate@front-door", True),
        ("mine", "pulsegate", False),
    ],
)
def test_a_config_names_the_service_whose_state_and_variables_are_read(
    tmp_path, monkeypatch, folder, unit, is_the_service
):
    monkeypatch.setattr(loader, "DEFAULT_PATH", tmp_path / "pulsegate/config.toml")
    monkeypatch.setattr(os, "environ", os.environ.copy())
    monkeypatch.setattr(os, "get_exec_path", lambda env=None: [tmp_path])
    (tmp_path / "systemctl").write_text('#!/bin/sh\necho "LoadState=loaded\nSubState=running\nStatusText=$2"')
    (tmp_path / "systemctl").chmod(0o755)
    (config := tmp_path / folder / "config.toml").parent.mkdir()
    config.write_text('[device]\nid = "x"')
    config.with_name("environment").write_text("PULSEGATE_CAMERA_SOURCE=/dev/video7")
    site = enter_site(config, lambda variables: loader.load_config(config, variables, {}))
    assert service_state().state == f"{unit}.service"
    assert (site.config.camera.source == "/dev/video7", site.service_broker) == (is_the_service, is_the_service)
