"""Turns the measurements into Markdown tables."""

from collections.abc import Sequence
from statistics import median
from typing import Any

from benchmarks.processes import Cost

Costs = dict[str, list[Cost]]
Stages = dict[str, dict[str, dict[str, float]]]
"""By scene, span of the run, and stage."""
Row = tuple[str, ...]

_STEADY_S = 60  # the long clip less the short one
_FACES = {"still": ("a still face", "1/6, toward 1/8"), "talking": ("a face that talks and turns", "1/4")}


def report(costs: Costs, stages: Stages, kernel: dict[str, Any], slow: dict[str, float]) -> str:
    """Return the targets' table, then the stages'."""
    rows = [*_cpu(costs), *_memory(costs), *_scenes(stages), *_start(costs), *_kernel(kernel)]
    rows.append(
        ("Slow board: frames lost, seconds right", f"{100 * slow['lost']:.1f} %, {100 * slow['right']:.0f} %", "1 %")
    )
    steady = [scene["steady"] for scene in stages.values()]
    by_stage = [(stage, *(f"{scene[stage]:.2f}" for scene in steady)) for stage in steady[0]]
    by_stage.append(("all", *(f"{sum(scene.values()):.2f}" for scene in steady)))
    header = ("Stage, in ms/s", "Still", "Talking", "Empty room", "Still, 1080p")
    return table(("What", "Measured", "Target"), rows) + "\n\n" + table(header, by_stage)


def table(header: Row, rows: Sequence[Row]) -> str:
    """Return one table."""
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ("---",) * len(header), *rows])


def _cpu(costs: Costs) -> list[Row]:
    def steady_ms(name: str) -> float:
        pairs = zip(costs[f"{name} long"], costs[f"{name} short"], strict=True)
        return median(long.cpu_s - short.cpu_s for long, short in pairs) * 1000 / _STEADY_S

    rows: list[Row] = []
    for scene, (face, target) in _FACES.items():
        ours = steady_ms(f"pulsegate {scene}")
        if f"peer {scene} long" in costs:
            peer = steady_ms(f"peer {scene}")
            share = f"1/{peer / ours:.1f} ({ours:.1f} against {peer:.0f} ms/s)"
            rows.append((f"Steady CPU against vitallens, {face}", share, target))
        else:
            rows.append((f"Steady CPU, {face}", f"{ours:.1f} ms/s", ""))
    return [*rows, ("The floor in that: reading the frames", f"{steady_ms('floor'):.1f} ms/s", "")]


def _memory(costs: Costs) -> list[Row]:
    def peak_mb(*names: str) -> str:
        return f"{max(cost.peak_mb for name in names for cost in costs[name]):.0f}"

    short, long = (peak_mb(*(f"pulsegate {scene} {length}" for scene in _FACES)) for length in ("short", "long"))
    rows: list[Row] = [
        ("Peak memory, 10 s and 70 s", f"{short} and {long} MB", "170 MB"),
        ("Peak memory as the service", f"{peak_mb('later start')} MB", "170 MB"),
        ("The same at the first start, with a cold cache", f"{peak_mb('first start')} MB", "230 MB"),
    ]
    if "peer still long" in costs:
        rows.append(("Peak memory of vitallens, 70 s", f"{peak_mb('peer still long')} MB", ""))
    return rows


def _scenes(stages: Stages) -> list[Row]:
    def share(scene: str) -> str:
        return f"{sum(stages[scene]['steady'].values()) / sum(stages['still']['steady'].values()):.2f}"

    return [
        ("An empty room against a face, beyond the floor", share("empty"), "0.3"),
        ("Its search at every angle, once after each change", f"{stages['empty']['start']['detection']:.0f} ms", ""),
        ("1080p against 640 x 480, beyond the floor", share("1080p"), "2"),
    ]


def _start(costs: Costs) -> list[Row]:
    start_s, imports_s = (median(cost.cpu_s for cost in costs[name]) for name in ("start", "imports"))
    compiling_s = costs["first start"][0].cpu_s - costs["later start"][0].cpu_s
    return [
        ("Start to first frame against bare imports", f"{start_s / imports_s:.2f}", "2.5"),
        ("Compiling, at the first start", f"{compiling_s:.0f} s", ""),
    ]


def _kernel(kernel: dict[str, Any]) -> list[Row]:
    speed = f"{kernel['opencv'] / kernel['numba']:.1f} x ({kernel['numba']:.1f} against {kernel['opencv']:.0f} us)"
    return [
        ("The patches' means against the same in OpenCV", speed, "4 x"),
        ("Against its masked mean, which knows no patches", f"{kernel['masked'] / kernel['numba']:.1f} x", ""),
        (f"Their vector instructions, {kernel['machine']}", ", ".join(sorted(kernel["instructions"])), "some"),
    ]
