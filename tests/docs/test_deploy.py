"""The page on deploying, from a Keras file to the installed set. Only `scp`, `sudo` and pip are stood in for."""

import json
import os
import shlex
import shutil
import subprocess

import pytest

from tests.convert.recordings import write_recording
from tests.docs.test_commands import commands
from tests.support.commands import BIN, environment
from tests.support.shared import ROOT
from tests.systemd.test_installer import config_of, install, pytestmark, root  # noqa: F401


def save_filter(path):
    """A moving average, which passes a pulse without any training."""
    import keras

    average = keras.layers.Conv1D(1, 3, padding="causal", kernel_initializer=keras.initializers.Constant(1 / 3))
    keras.Sequential([keras.Input((None, 1)), average]).save(path)


@pytest.mark.slow
def test_a_keras_file_ends_up_as_the_service_s_model_set(tmp_path, root):  # noqa: F811
    folder, device = tmp_path / "workstation", tmp_path / "device"
    shutil.copytree(ROOT / "models", folder / "models")
    save_filter(folder / "my-filter.keras")
    for person, bpm in enumerate((60, 90)):
        write_recording(folder / "DATA", f"0{person}", bpm=bpm)
    install(root, "--mqtt", "desk@host", typed="secret\n")
    (root / "opt/pulsegate/venv/bin/pulsegate").write_text(
        f'#!/bin/sh\nunset NUMBA_CACHE_DIR\nexec {BIN}/pulsegate "$@"\n'
    )
    variables = environment(PATH=f"{BIN}{os.pathsep}{os.environ['PATH']}", PULSEGATE_CAMERA_SOURCE="demo")
    printed, installed = {}, []
    for line in commands("deploy"):
        match shlex.split(line.removeprefix("sudo ")):
            case ["scp", "-r", name, _]:
                shutil.copytree(folder / name, device / name)
                folder = device
            case ["systemd/install.sh", flag, name]:
                result = install(root, flag, folder / name if (folder / name).is_dir() else name)
                assert result.returncode == 0, result.stderr
                installed.append(config_of(root).measure.models)
                variables["PULSEGATE_MEASURE_MODELS"] = str(root / installed[-1].lstrip("/"))
            case words:
                result = subprocess.run(words, cwd=folder, env=variables, capture_output=True, text=True)
                assert result.returncode == 0, f"{line}\n{result.stdout}{result.stderr}"
                printed[words[1]] = result.stdout
    assert json.loads(printed["run"].splitlines()[-1])["bpm"] == pytest.approx(72, abs=3)
    assert "my-set (sha256" in printed["benchmark"]
    assert "my-set (sha256" in printed["doctor"]
    assert [name.rpartition("/")[2] for name in installed] == ["my-set", "default"]
