"""What the steps of one training run share."""

from dataclasses import dataclass
from pathlib import Path

from pulsegate_convert.caching.steps import Simulation, Step
from pulsegate_convert.training.data import TrainingData
from pulsegate_convert.training.examples import Examples, joined, recorded_examples, simulated_example
from pulsegate_convert.training.recipe import Recipe
from pulsegate_convert.training.start import Start


@dataclass(frozen=True)
class Run:
    """The sizes, the data and the first weights of a run, and where its steps keep their results."""

    cache: Path
    recipe: Recipe
    data: TrainingData
    start: Start | None = None
    """The set to refine. Without one, training begins with random weights."""
    renders: Path | None = None
    """Where rendered scenes are kept. Without it, the posterior learns from traces alone."""

    def seed(self, stream: int) -> int:
        """Return the seed of one of up to ten kinds of example, so that no two kinds draw the same numbers."""
        return 10 * self.recipe.seed + stream

    def examples(self, *, count: int, stream: int, color: bool) -> Step[Examples]:
        """Return simulated examples for a filter or a segmenter, with recorded ones in place of up to half of them."""
        sources = {"library": self.data.library, "color_share": 0.5 if color else 0.0}
        simulated = Simulation(self.cache, simulated_example, count=count, seed=self.seed(stream), **sources)
        recorded = [each for signal in self.data.signals for each in recorded_examples(signal, color=color)]
        return Step(joined, simulated=simulated, recorded=recorded)
