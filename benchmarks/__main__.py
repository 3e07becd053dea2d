"""Renders clips, runs pulsegate and its peer on them in turn, and prints a table. It needs ffmpeg and 5 GB of disk."""

import argparse
import json
import os
import shutil
import socket
import sys
import tempfile
from pathlib import Path
from typing import Any

from benchmarks import peers
from benchmarks.processes import PULSEGATE, Command, Cost, alternate, measure
from benchmarks.report import report

_READ_FRAMES = (
    "import pathlib, sys\n"
    "from pulsegate.sources.videos.video_file import VideoFile\n"
    "for frame in VideoFile(pathlib.Path(sys.argv[1])): pass"
)
_BARE_IMPORTS = "import os; os.environ['OPENBLAS_NUM_THREADS'] = '1'; import numpy, cv2, numba"
_FRAMES = {
    "still": {"long": 2100, "short": 300, "start": 2},
    "talking": {"long": 2100, "short": 300},
    "empty": {"loop": 150},
}
_SCENES = {  # a clip, and the height that it is enlarged to
    "still": ("still long", 480),
    "talking": ("talking long", 480),
    "empty": ("empty loop", 480),
    "1080p": ("still long", 1080),
}


def main() -> None:
    """Run everything."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--rounds", type=int, default=5, help="runs of each command (default: 5)")
    parser.add_argument("--models", default="default", help="pulsegate's model set")
    parser.add_argument("--no-peer", action="store_true", help="measure pulsegate alone, as on a Pi")
    parser.add_argument("--peer-python", type=Path, help="a Python with vitallens (default: made in .venv-vitallens)")
    parser.add_argument("--scratch", type=Path, default=Path("/var/tmp"), help="where the clips go (default: /var/tmp)")
    arguments = parser.parse_args()
    if shutil.which("ffmpeg") is None:
        parser.error("ffmpeg is needed to write the clips: sudo apt install ffmpeg")
    if arguments.rounds < 1:
        parser.error("--rounds must be 1 or more")
    peer = None if arguments.no_peer else peers.command("vitallens", arguments.peer_python)
    run = [*PULSEGATE, "--models", arguments.models]
    with tempfile.TemporaryDirectory(dir=arguments.scratch) as scratch:
        clips = _render(Path(scratch))
        measure([*run, clips["still start"]])  # fills Python's own cache of bytecode
        os.environ["NUMBA_CACHE_DIR"] = str(Path(scratch, "cache"))  # empty now, and whole after the first start
        costs = {name: [_as_service(run, clips["talking short"])] for name in ("first start", "later start")}
        costs |= alternate(_commands(run, clips, peer), arguments.rounds)
        for scene in ("still", "talking"):
            if costs[f"pulsegate {scene} long"][0].stdout.count('"ok"') < 35:
                raise SystemExit(f"pulsegate gave the {scene} face a rate too seldom, so its cost means nothing")
        stages = {
            name: _probe("stages", clips[clip], str(height), arguments.models)
            for name, (clip, height) in _SCENES.items()
        }
        print(report(costs, stages, _probe("kernel"), _probe("slow_board", arguments.models)))


def _render(folder: Path) -> dict[str, Path]:
    clips = {}
    for scene, lengths in _FRAMES.items():
        command: list[str | Path] = [sys.executable, "-m", "benchmarks.clips", scene]
        for length, frames in lengths.items():
            clips[f"{scene} {length}"] = folder / f"{scene}-{length}.avi"
            command += [str(frames), clips[f"{scene} {length}"]]
        measure(command)
    return clips


def _probe(module: str, *arguments: str | Path) -> Any:
    return json.loads(measure([sys.executable, "-m", f"benchmarks.{module}", *arguments]).stdout)


def _as_service(run: Command, clip: Path) -> Cost:
    """Run as under systemd: with the warm-up, the MQTT client and the spool."""
    variables = {"STATE_DIRECTORY": clip.parent, "NOTIFY_SOCKET": clip.parent / "unheard"}
    with socket.socket() as broker:  # holds a port, and never listens
        broker.bind(("127.0.0.1", 0))
        return measure([*run, clip, "--realtime", "--mqtt", f"mqtt://127.0.0.1:{broker.getsockname()[1]}"], variables)


def _commands(run: Command, clips: dict[str, Path], peer: Command | None) -> dict[str, Command]:
    programs = {"pulsegate": run, "peer": peer} if peer else {"pulsegate": run}
    commands: dict[str, Command] = {
        f"{name} {scene} {length}": [*program, clips[f"{scene} {length}"]]
        for scene in ("still", "talking")
        for name, program in programs.items()
        for length in ("long", "short")
    }
    return commands | {
        "floor long": [sys.executable, "-c", _READ_FRAMES, clips["still long"]],
        "floor short": [sys.executable, "-c", _READ_FRAMES, clips["still short"]],
        "start": [*run, clips["still start"]],
        "imports": [sys.executable, "-c", _BARE_IMPORTS],
    }


main()
