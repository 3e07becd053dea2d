"""Runs pulsegate and open-rppg's FacePhys on real videos with a contact sensor, and prints one table of both."""

import argparse
import json
import sys
from pathlib import Path
from statistics import fmean

from benchmarks import peers
from benchmarks.processes import PULSEGATE, WARM_UP, measure
from benchmarks.report import table
from benchmarks.scores import Rates, read_truth, score

_TRUTH = ".truth.csv"
_SUFFIXES = (".mp4", ".avi", ".mkv", ".mov")
_QUALITIES = (0.5, 0.3, 0.7)  # open-rppg's own bar for its further figures, and one to each side
_ROWS = ("Coverage", "Wrong", "MAE, bpm", "CPU with decoding, ms/s", "CPU to start, s", "Peak memory, MB")


def main() -> None:
    """Run both, one after the other."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.real_videos", description=__doc__)
    parser.add_argument("folder", type=Path, help=f"has videos, and beside each a NAME{_TRUTH} of t,bpm")
    parser.add_argument("--models", default="default", help="pulsegate's model set")
    parser.add_argument("--peer-python", type=Path, help="a Python with open-rppg (default: made in .venv-facephys)")
    arguments = parser.parse_args()
    found = (path for path in sorted(arguments.folder.rglob("*")) if path.suffix.lower() in _SUFFIXES)
    videos = [video for video in found if video.with_suffix(_TRUTH).is_file()]
    if not videos:
        parser.error(f"{arguments.folder} holds no video with a NAME{_TRUTH} beside it")
    truths = [read_truth(video.with_suffix(_TRUTH)) for video in videos]
    peer = peers.command("facephys", arguments.peer_python)

    run = [*PULSEGATE, "--models", arguments.models]
    measure([sys.executable, "-c", WARM_UP, arguments.models])  # fills numba's cache
    ours = [measure([*run, video]) for video in videos]
    start_s = fmean(measure([*run, video, "--duration", "1"]).cpu_s for video in videos)
    readings = [[json.loads(line) for line in cost.lines] for cost in ours]
    video_s = sum(map(len, readings))
    steady_ms = 1000 * sum(cost.cpu_s - start_s for cost in ours) / (video_s - len(videos))
    rates = [{round(each["t"]): each["bpm"] for each in video if each["bpm"]} for video in readings]
    columns = {"pulsegate": _scored(rates, truths) + _costs(steady_ms, start_s, max(cost.peak_mb for cost in ours))}

    print(f"running FacePhys on {video_s} s of video", file=sys.stderr)
    theirs = measure([*peer, *videos])
    result = json.loads(theirs.lines[-1])
    steady_ms = 1000 * sum(video["cpu_s"] for video in result["videos"]) / video_s
    costs = _costs(steady_ms, result["start_cpu_s"], theirs.peak_mb)
    for bar in _QUALITIES:
        rates = [{s["t"]: s["bpm"] for s in video["seconds"] if s["quality"] > bar} for video in result["videos"]]
        columns[f"FacePhys, quality over {bar}"] = _scored(rates, truths) + costs
        costs = [""] * len(costs)
    print(f"{len(videos)} videos, {sum(map(len, truths))} seconds scored\n")
    print(table(("", *columns), list(zip(_ROWS, *columns.values(), strict=True))))


def _scored(rates: list[dict[int, float]], truths: list[Rates]) -> list[str]:
    result = score(rates, truths)
    return [f"{100 * result.coverage:.0f} %", f"{100 * result.wrong:.1f} %", f"{result.mae_bpm:.2f}"]


def _costs(steady_ms: float, start_s: float, peak_mb: float) -> list[str]:
    return [f"{steady_ms:.0f}", f"{start_s:.1f}", f"{peak_mb:.0f}"]


if __name__ == "__main__":
    main()
