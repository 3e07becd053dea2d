"""What the benchmark finds. The attributes are the keys of its JSON."""

from dataclasses import dataclass

from pulsegate.service.model_identity import ModelIdentity

CPU_BUDGET_PERCENT = 50  # of one core; the rest is for people who move, the camera's library and MQTT


@dataclass(frozen=True)
class NetworkCost:
    """Of one network, for all people together."""

    calls_per_s: float
    ms_per_call: float
    ms_per_s: float


@dataclass(frozen=True, kw_only=True)
class BenchmarkDocument:
    """What `pulsegate benchmark --json` prints. Times are CPU time for each second of video."""

    board: str
    models: ModelIdentity
    width_px: int
    height_px: int
    fps: float
    people: int
    coverage: float
    """The share of the people's seconds that had a heart rate."""
    cpu_percent: float
    """Of one core."""
    stages_ms_per_s: dict[str, float]
    """`copy`, `vision`, `signals` and `networks`, which add up to `cpu_percent`."""
    networks: dict[str, NetworkCost]
    private_mb: float | None
    resident_mb: float | None
    """With the libraries' code, which processes share."""
    max_people: int
    """How many fit in `CPU_BUDGET_PERCENT`, up to the most that the settings allow."""

    def as_text(self) -> str:
        """Return the same for a person to read."""
        memory = f"{self.private_mb:.0f} MB private, {self.resident_mb:.0f} MB resident" if self.private_mb else None
        lines = [
            f"board       {self.board}",
            f"models      {self.models}",
            f"pictures    {self.width_px} x {self.height_px} at {self.fps:g} fps",
            f"people      {self.people}, drawn and sitting still; a rate in {100 * self.coverage:.0f} % of seconds",
            f"CPU         {self.cpu_percent:.1f} % of one core",
            *(f"  {name:<14}{ms:8.2f} ms/s" for name, ms in self.stages_ms_per_s.items()),
            *(
                f"    {name:<12}{cost.ms_per_s:8.2f} ms/s  ({cost.calls_per_s:g} x {cost.ms_per_call:.3f} ms)"
                for name, cost in self.networks.items()
            ),
            f"memory      {memory or 'not known on this system'}",
            f"max people  {self.max_people}, within {CPU_BUDGET_PERCENT} % of one core",
        ]
        if not self.max_people:
            lines.append("Lower [camera] fps, or choose a smaller model set.")
        return "\n".join(lines)
