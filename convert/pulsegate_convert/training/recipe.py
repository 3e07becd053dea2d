"""The sizes of a training run."""

from dataclasses import asdict, dataclass, field

from pulsegate.errors import InputError

_SIZES_OF = {  # by the start of their names
    "filter": ("examples", "filter", "segmenter"),
    "posterior": ("judge", "scene", "posterior"),
    "breathing": ("breathing",),
}


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Each field is a flag of `pulsegate-convert train`. The defaults make the shipped `default` set."""

    examples: int = field(
        default=36_000, metadata={"doc": "examples of 32 s for the filter; the segmenter gets a third as many"}
    )
    filter_steps: int = field(default=11_000, metadata={"doc": "training steps of the filter"})
    filter_units: int = field(default=96, metadata={"doc": "units in each LSTM layer"})
    segmenter_steps: int = field(default=6000, metadata={"doc": "training steps of the segmenter"})
    segmenter_units: int = field(default=32, metadata={"doc": "units in each direction of the GRU"})
    judge_cases: int = field(default=16_000, metadata={"doc": "simulated traces to train a posterior on"})
    scene_count: int = field(default=4800, metadata={"doc": "scenes to render into --renders"})
    scene_cases: int = field(default=24_000, metadata={"doc": "augmented scenes for the posterior"})
    posterior_steps: int = field(default=48_000, metadata={"doc": "training steps of the posterior"})
    breathing_scenes: int = field(default=160_000, metadata={"doc": "simulated scenes of 64 s for breathing"})
    breathing_steps: int = field(default=20_000, metadata={"doc": "training steps of the breathing network"})
    seed: int = field(default=0, metadata={"doc": "seed of the simulator and the training"})

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if value < (least := 0 if name in {"seed", "judge_cases"} else 1):
                raise InputError(f"--{name.replace('_', '-')} must be at least {least}")

    def sizes(self, role: str) -> dict[str, int]:
        """Return the fields that size one network. Those of the filter include the segmenter's."""
        return {name: value for name, value in asdict(self).items() if name.startswith(_SIZES_OF[role])}


DESIGNS = {
    "default": Recipe(),
    "paper": Recipe(examples=8000, filter_steps=2200, filter_units=125, segmenter_steps=1200, segmenter_units=128),
}
