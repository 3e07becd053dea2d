"""The sizes of a training run."""

from dataclasses import asdict, dataclass, field

from pulsegate.errors import InputError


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
    judge_cases: int = field(default=16_000, metadata={"doc": "simulated takes of 40 s for the judge; 0 for no judge"})
    judge_steps: int = field(default=2500, metadata={"doc": "training steps of the judge"})
    seed: int = field(default=0, metadata={"doc": "seed of the simulator and the training"})

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if value < (least := 0 if name in {"seed", "judge_cases"} else 1):
                raise InputError(f"--{name.replace('_', '-')} must be at least {least}")

    def flags(self) -> str:
        """Return the flags that repeat this recipe."""
        return " ".join(f"--{name.replace('_', '-')} {value}" for name, value in asdict(self).items())


DESIGNS = {
    "default": Recipe(),
    "paper": Recipe(
        examples=10_000, filter_steps=3000, filter_units=125, segmenter_steps=2000, segmenter_units=128, judge_cases=0
    ),
}
