"""Renders clips, runs pulsegate and its peer on them in turn, and prints a table. It needs ffmpeg and 4 GB of disk."""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.processes import Command, alternate, measure
from benchmarks.report import report

_PEER_ENVIRONMENT = Path(".venv-peer")
_PEER = (
    "import sys, vitallens\n"
    "faces = vitallens.VitalLens(method='pos', export_to_json=False)(sys.argv[1])\n"  # local: nothing is sent
    "print(faces[0]['vitals']['heart_rate']['value'])"
)
_READ_FRAMES = (
    "import sys, cv2\n"
    "capture, frame = cv2.VideoCapture(sys.argv[1], cv2.CAP_FFMPEG), None\n"
    "while (frame := capture.read(frame)[1]) is not None: pass"
)
_BARE_IMPORTS = "import os; os.environ['OPENBLAS_NUM_THREADS'] = '1'; import numpy, cv2, numba"
_CLIPS = {  # frames, height, content
    "long": (2100, 480, "face"),
    "short": (300, 480, "face"),
    "two frames": (2, 480, "face"),
    "empty": (150, 480, "empty"),
    "1080p": (150, 1080, "face"),
}


def main() -> None:
    """Run everything."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--rounds", type=int, default=5, help="runs of each command (default: 5)")
    parser.add_argument("--no-peer", action="store_true", help="measure pulsegate alone, as on a Pi")
    parser.add_argument(
        "--peer-python", type=Path, help=f"a Python with the peer (default: made in {_PEER_ENVIRONMENT})"
    )
    parser.add_argument("--scratch", type=Path, default=Path("/var/tmp"), help="where the clips go (default: /var/tmp)")
    arguments = parser.parse_args()
    if shutil.which("ffmpeg") is None:
        parser.error("ffmpeg is needed to write the clips: sudo apt install ffmpeg")
    peer = None if arguments.no_peer else arguments.peer_python or _install_peer()
    with tempfile.TemporaryDirectory(dir=arguments.scratch) as scratch:
        clips = {name: Path(scratch, f"{name}.avi") for name in _CLIPS}
        for name, recipe in _CLIPS.items():
            measure([sys.executable, "-m", "benchmarks.clips", clips[name], *map(str, recipe)])
        commands = _commands(clips, peer)
        measure(commands["pulsegate long"])  # fills numba's cache
        costs = alternate(commands, arguments.rounds)
        if '"ok"' not in costs["pulsegate long"][0].stdout.splitlines()[-1]:
            raise SystemExit("pulsegate gave no rate, so its cost means nothing")
        stages = {name: _probe("stages", clips[name]) for name in ("short", "empty", "1080p")}
    print(report(costs, stages, _probe("kernel"), _probe("slow_board")))


def _probe(module: str, *arguments: Path) -> Any:
    return json.loads(measure([sys.executable, "-m", f"benchmarks.{module}", *arguments]).stdout)


def _install_peer() -> Path:
    if not (_PEER_ENVIRONMENT / "ready").exists():
        subprocess.run([sys.executable, "-m", "venv", _PEER_ENVIRONMENT], check=True)
        subprocess.run(
            [_PEER_ENVIRONMENT / "bin/pip", "install", "-q", "vitallens==0.6.2", "prpy[numpy-min]"], check=True
        )
        (_PEER_ENVIRONMENT / "ready").touch()
    return _PEER_ENVIRONMENT / "bin/python"


def _commands(clips: dict[str, Path], peer: Path | None) -> dict[str, Command]:
    run = [sys.executable, "-m", "pulsegate", "run"]
    programs = {"pulsegate": run, "floor": [sys.executable, "-c", _READ_FRAMES]}
    if peer:
        programs["peer"] = [str(peer), "-c", _PEER]
    commands: dict[str, Command] = {
        f"{name} {length}": [*program, clips[length]]
        for name, program in programs.items()
        for length in ("long", "short")
    }
    return commands | {
        "tenth": [*run, clips["long"], "--duration", "7"],
        "start": [*run, clips["two frames"]],
        "imports": [sys.executable, "-c", _BARE_IMPORTS],
    }


main()
