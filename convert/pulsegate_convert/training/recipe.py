"""The sizes of a training run."""

from dataclasses import asdict, dataclass, field

from pulsegate.errors import InputError

PARTS = ("breathing",)
"""The optional networks that depend on no other. Each has a role in the manifest, and the fields named after it."""
GATE_PARTS = ("judge", "scene")
"""Those that are trained behind the filter and the segmenter, and can be trained again alone."""


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Each field is a flag of `pulsegate-convert train`."""

    examples: int = field(
        default=80_000, metadata={"doc": "examples of 32 s for the filter; the segmenter gets half as many"}
    )
    filter_steps: int = field(default=12_000, metadata={"doc": "training steps of the filter"})
    filter_units: int = field(default=96, metadata={"doc": "units in each LSTM layer"})
    segmenter_steps: int = field(default=12_000, metadata={"doc": "training steps of the segmenter"})
    segmenter_units: int = field(default=32, metadata={"doc": "units in each direction of the GRU"})
    judge_cases: int = field(default=16_000, metadata={"doc": "traces of 40 s for the confidence model, or 0"})
    judge_steps: int = field(default=2500, metadata={"doc": "training steps of the confidence model"})
    scene_count: int = field(default=2800, metadata={"doc": "scenes of 24 s to render into --renders"})
    scene_cases: int = field(default=37_888, metadata={"doc": "augmented scenes for the scene model"})
    scene_steps: int = field(default=5500, metadata={"doc": "training steps of the scene model"})
    breathing_scenes: int = field(default=30_000, metadata={"doc": "simulated scenes of 64 s for breathing"})
    breathing_steps: int = field(default=12_000, metadata={"doc": "training steps of the breathing network"})
    seed: int = field(default=0, metadata={"doc": "seed of the simulator and the training"})

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if value < (least := 0 if name in {"seed", "judge_cases"} else 1):
                raise InputError(f"--{name.replace('_', '-')} must be at least {least}")

    def flags(self, part: str | None = None) -> str:
        """Return the flags that repeat the training of one part, or else of the heart rate's networks."""
        names = [name for name in asdict(self) if name != "scene_count"]  # that flag goes with --renders
        names = [name for name in names if (name.startswith(part) if part else not name.startswith((*PARTS, "scene")))]
        return " ".join(f"--{name.replace('_', '-')} {getattr(self, name)}" for name in dict.fromkeys([*names, "seed"]))


DESIGNS = {
    "default": Recipe(),
    "paper": Recipe(
        examples=10_000, filter_steps=3000, filter_units=125, segmenter_steps=2000, segmenter_units=128, judge_cases=0
    ),
}
