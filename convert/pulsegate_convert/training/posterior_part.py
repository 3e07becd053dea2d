"""The steps that make a model set's posterior."""

from functools import partial
from math import ceil
from pathlib import Path
from typing import Any, TypeAlias, cast

from pulsegate.inference.manifest import NetworkEntry
from pulsegate.inference.posterior.features import POSTERIOR_FEATURES
from pulsegate_convert.caching.steps import Simulation, Step, Training, chained
from pulsegate_convert.networks.posterior import build_posterior
from pulsegate_convert.rendering.observed import ObservedScene, rendered_scene
from pulsegate_convert.rendering.scene_kinds import SCENE_KINDS, suitable
from pulsegate_convert.simulation.trace_kinds import TRACE_KINDS
from pulsegate_convert.store import stage_float
from pulsegate_convert.training.examples import MAX_REPEATS
from pulsegate_convert.training.loop import Weights
from pulsegate_convert.training.posterior import Stage, train_posterior
from pulsegate_convert.training.posterior_examples import (
    PosteriorExample,
    noise_example,
    recorded_example,
    scene_example,
    trace_example,
)
from pulsegate_convert.training.run import Run
from pulsegate_convert.training.start import Start

_Examples: TypeAlias = Step[list[PosteriorExample]]

_RECORDED_SHARE = 0.2  # of the examples
# These kinds get a false rate most often, and so are drawn this many times as often.
_REPEATS = {"noise": 2, "restless, without a pulse": 2, "a codec's line": 2, "starts of lines": 2}
_RIVALS = {"rendered rivals": 2, "photographs with rendered rivals": 2}
_LATE_REPEATS = _REPEATS | _RIVALS | {"noise": 4, "narrow noise": 2, "a codec's line": 14, "starts of lines": 5}
# Each has its share of the steps, and examples of its own. The first learns the rare kinds partly by heart, and so
# grows too sure of itself. The short second one corrects that.
STAGES = (
    (1, Stage(learning_rate=4e-3, cause_weight=0.25, costs=(2, 6)), _REPEATS),
    (0.05, Stage(learning_rate=2e-3, cause_weight=0.5, costs=(3, 18)), _LATE_REPEATS),
)


def renders_step(run: Run) -> Simulation[ObservedScene]:
    """Return the rendering of the scenes. It ignores the run's seed, so that all runs can share it."""
    sources = {"library": run.data.library, "portraits": run.data.portraits}
    return Simulation(run.renders or run.cache, rendered_scene, count=run.recipe.scene_count, seed=0, **sources)


def scene_steps(run: Run, stage: int) -> dict[str, _Examples]:
    """Return the examples from rendered scenes for the stage of that index, by their kind."""
    draw = partial(Simulation[PosteriorExample], run.cache, scene_example, library=run.data.library)
    return {
        name: draw(count=ceil(share * run.recipe.scene_cases), seed=seed, scenes=renders, kind=kind)
        for seed, (name, (share, kind)) in enumerate(SCENE_KINDS.items(), 100 * run.seed(3) + 50 * stage)
        for renders in [Step[object](suitable, scenes=renders_step(run), kind=kind)]
    }


def trace_steps(run: Run, stage: int) -> dict[str, _Examples]:
    """Return the examples from simulated traces for the stage of that index, by their kind."""
    traces, cases = partial(Simulation[PosteriorExample], run.cache), run.recipe.judge_cases
    counts = {name: round(share * cases) for name, (share, _) in TRACE_KINDS.items()}
    kinds: dict[str, _Examples] = {
        name: traces(trace_example, count=counts[name], seed=seed, library=run.data.library, kind=kind)
        for seed, (name, (_, kind)) in enumerate(TRACE_KINDS.items(), 100 * run.seed(4) + 50 * stage)
    }
    return kinds | {"narrow noise": traces(noise_example, count=cases - sum(counts.values()), seed=run.seed(7 + stage))}


def posterior_step(run: Run) -> Training[Weights]:
    """Return the training of the posterior. A run that refines a set without one starts from the shipped posterior."""
    start = run.start if run.start is None or run.start.manifest.posterior else Start.read("default")
    recorded = list(map(recorded_example, run.data.signals))
    recorded *= min(max(round(_RECORDED_SHARE * run.recipe.judge_cases / max(len(recorded), 1)), 1), MAX_REPEATS)
    train = partial(Training[Weights], run.cache, train_posterior, seed=run.recipe.seed)
    weights: Any = start and start.weights("posterior", build_posterior())
    for index, (share, stage, repeats) in enumerate(STAGES):
        kinds = trace_steps(run, index) | (scene_steps(run, index) if run.renders else {})
        repeated = {name: Step[object](chained, times=repeats.get(name, 1), own=each) for name, each in kinds.items()}
        examples: _Examples = Step(chained, **repeated, recorded=recorded)
        # `start` comes first, so that the stage before has let go of its examples when these are read.
        weights = train(start=weights, examples=examples, stage=stage, steps=ceil(share * run.recipe.posterior_steps))
    return cast("Training[Weights]", weights)


def posterior_part(run: Run, folder: Path) -> NetworkEntry:
    """Train the posterior, write its float file into `folder`, and return its entry."""
    network = build_posterior(streaming=True)
    network.set_weights(posterior_step(run).result())
    return stage_float(folder, "posterior", network, POSTERIOR_FEATURES)
