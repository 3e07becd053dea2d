"""The tools that pulsegate is measured against. Each is a script here, for a Python environment of its own."""

import subprocess
import sys
from pathlib import Path

_REQUIREMENTS = {
    "vitallens": ("vitallens==0.6.2", "prpy[numpy-min]"),
    "facephys": ("open-rppg==0.1.1", "setuptools<81"),  # it imports pkg_resources
}


def command(name: str, python: Path | None) -> list[str | Path]:
    """Return what runs a peer on the videos that are added to it. Without a `python`, it is installed first."""
    return [python or _install(name), "-P", Path(__file__).with_name(f"run_{name}.py")]


def _install(name: str) -> Path:
    folder = Path(f".venv-{name}")
    if not (folder / "ready").exists():
        print(f"installing {_REQUIREMENTS[name][0]} in {folder}", file=sys.stderr)
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([folder / "bin/pip", "install", "--quiet", *_REQUIREMENTS[name]], check=True)
        (folder / "ready").touch()
    return folder / "bin/python"
