"""Measures pulsegate's CPU and memory on rendered clips, and prints one table. It needs ffmpeg and 2 GB of disk."""

import argparse
import json
import os
import shutil
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from statistics import median

from benchmarks import peers
from benchmarks.cases import CASES, CLIPS, DURATION_S, RELEASE, Case
from benchmarks.processes import WARM_UP, Command, Cost, in_turns, measure
from benchmarks.release import in_release
from benchmarks.report import Row, line, table
from pulsegate.benchmark.timed_pipeline import SETTLING_S, TIMED_S

_HEADER = ("Case", "CPU", "Compared with", "Ratio", "Target", "vitallens", "Memory: private, resident")
_ROWS = (*CASES, "start", "kernel", "slow-board")
_PEER_SHORT_S = 10
_FIRST_START = (sys.executable, "-P", "-c", WARM_UP, "default")


def main() -> None:
    """Measure the rows that were asked for."""
    arguments = _arguments()
    rows = arguments.rows or [row for row in _ROWS if row != "real" or arguments.face]
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    wants_peer = not arguments.no_peer and any(CASES[row].peer for row in rows if row in CASES)
    peer = peers.command("vitallens", arguments.peer_python) if wants_peer else None
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=arguments.scratch)))
        folder = arguments.clips or scratch
        measure(_FIRST_START)  # fills the caches of bytecode and of kernels
        print(table(_HEADER, []), flush=True)
        for row in rows:
            if row in CASES:
                clip = _clip(CASES[row].clip, folder, arguments.face)
                result = _steady(CASES[row], clip, arguments.rounds, peer, scratch)
            elif row == "start":
                result = _first_start(scratch)
            else:
                inputs = [_clip("still", folder)] if row == "slow-board" else []
                probe = measure([sys.executable, "-m", f"benchmarks.{row.replace('-', '_')}", *inputs])
                result = tuple(json.loads(probe.lines[-1]))
            print(line(result, len(_HEADER)), flush=True)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--row", action="extend", nargs="+", dest="rows", choices=_ROWS, help="only these rows")
    parser.add_argument("--face", type=Path, help="a video of a real face, 50 s or longer, for the row 'real'")
    parser.add_argument("--rounds", type=int, default=3, help="runs of each row, for a median (default: 3)")
    parser.add_argument("--no-peer", action="store_true", help="leave out vitallens, as on a Pi")
    parser.add_argument("--peer-python", type=Path, help="a Python with vitallens (default: made in .venv-vitallens)")
    parser.add_argument("--clips", type=Path, help="keep the clips in this folder, and use those that it has")
    parser.add_argument("--scratch", type=Path, default=Path("/var/tmp"), help="for other files (default: /var/tmp)")
    arguments = parser.parse_args()
    if shutil.which("ffmpeg") is None:
        parser.error("ffmpeg is needed to write the clips: sudo apt install ffmpeg")
    if arguments.face and not arguments.face.is_file():
        parser.error(f"{arguments.face}: no such video")
    if "real" in (arguments.rows or ()) and not arguments.face:
        parser.error("the row 'real' needs --face")
    if arguments.rounds < 1:
        parser.error("--rounds must be 1 or more")
    return arguments


def _clip(name: str, folder: Path, face: Path | None = None) -> Path:
    path = folder / (name + (".mkv" if CLIPS[name].encoding else ".yuv"))
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        measure([sys.executable, "-m", "benchmarks.clips", name, path, face or ""])
    return path


def _steady(case: Case, clip: Path, rounds: int, peer: Command | None, scratch: Path) -> Row:
    player: Command = [sys.executable, "-m", "benchmarks.player", clip]
    reference = [*player, *case.reference] if case.reference else [*in_release(scratch), *player, *case.program]
    if not case.reference:
        measure([*in_release(scratch), *_FIRST_START])
    pairs = [in_turns([[*player, *case.program], reference]) for _ in range(rounds)]
    ours, theirs = zip(*pairs, strict=True)
    ours_ms, theirs_ms = median(map(_steady_ms, ours)), median(map(_steady_ms, theirs))
    people, rates = CLIPS[case.clip].people, _growth(ours[0], 1) / TIMED_S
    # Without rates, some stages may not have run, and the cost would be too low.
    note = f" (a rate in only {100 * rates / people:.0f} % of seconds)" if rates < people / 2 else ""
    note += " (something in it passed for a face)" if not people and _growth(ours[0], 2) else ""
    memory = _memory(*ours) + (f"; one: {_memory(*theirs)}" if people > 1 else "")
    peer_ms = _peer_ms(peer, clip, scratch) if peer and case.peer else None
    return (
        case.title + note,
        f"{ours_ms:.1f} ms/s",
        f"{case.reference_title}: {theirs_ms:.1f}",
        f"{median(_steady_ms(first) / _steady_ms(second) for first, second in pairs):.2f}",
        case.target,
        f"{peer_ms:.0f} ms/s, {peer_ms / ours_ms:.1f} times as much" if peer_ms else "",
        memory,
    )


def _steady_ms(cost: Cost) -> float:
    return 1000 * _growth(cost, 0) / TIMED_S


def _growth(cost: Cost, column: int) -> float:
    first, last = (float(cost.lines[second - 1].split()[column]) for second in (SETTLING_S, SETTLING_S + TIMED_S))
    return last - first


def _memory(*costs: Cost) -> str:
    return f"{max(cost.private_mb for cost in costs):.0f}, {max(cost.peak_mb for cost in costs):.0f} MB"


def _peer_ms(peer: Command, clip: Path, scratch: Path) -> float:
    """Return its CPU for a second of video. It takes a file at once, so that is a long file less a short one."""
    cpu_s = []
    for duration_s in (_PEER_SHORT_S, _PEER_SHORT_S, DURATION_S):  # the first run fills its caches
        part = scratch / "part.mp4"
        measure(["ffmpeg", "-v", "error", "-y", "-i", clip, "-t", str(duration_s), "-c", "copy", part])
        cpu_s.append(measure([*peer, part]).cpu_s)
    return 1000 * (cpu_s[2] - cpu_s[1]) / (DURATION_S - _PEER_SHORT_S)


def _first_start(scratch: Path) -> Row:
    """Compile with an empty cache. The earlier release does so at the same time, so that both meet the same load."""
    commands = [
        [*prefix, "env", f"NUMBA_CACHE_DIR={scratch / cache}", *_FIRST_START]
        for prefix, cache in (([], "cache"), (in_release(scratch), "old cache"))
    ]
    now, old = in_turns(commands, answering=False)
    against = f"{RELEASE}: {old.cpu_s:.1f}", f"{now.cpu_s / old.cpu_s:.2f}"
    return ("The first start, which compiles", f"{now.cpu_s:.1f} s", *against, "1", "", _memory(now))


main()
