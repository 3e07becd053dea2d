"""Turns the measurements into Markdown tables."""

from statistics import median
from typing import Any

from benchmarks.processes import Cost

_STEADY_S = 60  # the long clip less the short one


def report(
    costs: dict[str, list[Cost]], stages: dict[str, dict[str, float]], kernel: dict[str, Any], slow: dict[str, float]
) -> str:
    """Return the targets' table, then the stages'."""

    def steady_ms(name: str) -> float:
        pairs = zip(costs[f"{name} long"], costs[f"{name} short"], strict=True)
        return median(long.cpu_s - short.cpu_s for long, short in pairs) * 1000 / _STEADY_S

    def cpu_s(name: str) -> float:
        return median(cost.cpu_s for cost in costs[name])

    def peak_mb(name: str) -> float:
        return max(cost.peak_mb for cost in costs[name])

    face, empty, large = (sum(stages[name].values()) for name in ("short", "empty", "1080p"))
    networks, ours = stages["short"]["both networks"], steady_ms("pulsegate")
    rows = [("Steady CPU", f"{ours:.1f} ms/s", ""), ("Floor: reading the frames", f"{steady_ms('floor'):.1f} ms/s", "")]
    if "peer long" in costs:
        peer = steady_ms("peer")
        rows += [
            ("The peer", f"{peer:.1f} ms/s, {peak_mb('peer long'):.0f} MB", ""),
            ("Steady CPU against the peer", f"1/{peer / ours:.1f}", "1/3, toward 1/5"),
            ("Both networks against the peer", f"1/{peer / networks:.0f}", "1/15"),
        ]
    speed = f"{kernel['opencv'] / kernel['numba']:.1f} x ({kernel['numba']:.1f} against {kernel['opencv']:.0f} us)"
    rows += [
        ("Skin mean against the same in OpenCV", speed, "4 x"),
        ("Against its masked mean, which cannot weigh", f"{kernel['masked'] / kernel['numba']:.1f} x", ""),
        (f"Its vector instructions, {kernel['machine']}", ", ".join(sorted(kernel["instructions"])), "some"),
        ("Empty room against a face, beyond the floor", f"{empty / face:.2f}", "0.5"),
        ("1080p against 640 x 480, beyond the floor", f"{large / face:.2f}", "2"),
        ("Peak memory, 7 s and 70 s", f"{peak_mb('tenth'):.0f} and {peak_mb('pulsegate long'):.0f} MB", "200 MB"),
        ("Start to first frame against bare imports", f"{cpu_s('start') / cpu_s('imports'):.2f}", "2.5"),
        ("Slow board: frames lost, seconds right", f"{slow['lost']:.1%}, {slow['right']:.0%}", "1 %"),
    ]
    by_stage = [(stage, *(f"{scene[stage]:.2f}" for scene in stages.values())) for stage in stages["short"]]
    by_stage.append(("all", f"{face:.2f}", f"{empty:.2f}", f"{large:.2f}"))
    targets = _table(("What", "Measured", "Target"), rows)
    return targets + "\n\n" + _table(("Stage, in ms/s", "A face", "Empty room", "1080p"), by_stage)


def _table(header: tuple[str, ...], rows: list[Any]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])
