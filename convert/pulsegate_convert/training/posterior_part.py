"""The steps that make a model set's posterior."""

from functools import partial
from math import ceil
from pathlib import Path
from typing import TypeAlias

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
from pulsegate_convert.training.posterior import train_posterior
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
_SECOND_PHASE, _THIRD_PHASE = 1 / 6, 1 / 80  # their steps, as a share of those of the first
# How often the second phase repeats each kind. Most are the kinds that get a false rate most often.
_EMPHASIS = {"a codec's line": 8, "starts of lines": 7, "restless, without a pulse": 5, "noise": 9, "narrow noise": 7}
_EMPHASIS |= {"people": 2, "starts of pulses": 2, "endings": 2, "starts of people": 2}
# The threshold is fitted mostly on bare traces, in which no lamp rivals the pulse. So the third phase, which leaves
# those as they are, gives a false rate on video more weight.
_VIDEO_EMPHASIS = {"photographs with rendered rivals": 30, "photographs with added rivals": 10, "photographs": 15}


def renders_step(run: Run) -> Simulation[ObservedScene]:
    """Return the rendering of the scenes. It ignores the run's seed, so that all runs can share it."""
    sources = {"library": run.data.library, "portraits": run.data.portraits}
    return Simulation(run.renders or run.cache, rendered_scene, count=run.recipe.scene_count, seed=0, **sources)


def scene_steps(run: Run) -> dict[str, _Examples]:
    """Return the posterior's examples from rendered scenes, by their kind."""
    draw = partial(Simulation[PosteriorExample], run.cache, scene_example, library=run.data.library)
    return {
        name: draw(count=ceil(share * run.recipe.scene_cases), seed=seed, scenes=renders, kind=kind)
        for seed, (name, (share, kind)) in enumerate(SCENE_KINDS.items(), 100 * run.seed(3))
        for renders in [Step[object](suitable, scenes=renders_step(run), kind=kind)]
    }


def trace_steps(run: Run) -> dict[str, _Examples]:
    """Return the posterior's examples from simulated traces, by their kind."""
    traces, cases = partial(Simulation[PosteriorExample], run.cache), run.recipe.judge_cases
    counts = {name: round(share * cases) for name, (share, _) in TRACE_KINDS.items()}
    kinds: dict[str, _Examples] = {
        name: traces(trace_example, count=counts[name], seed=seed, library=run.data.library, kind=kind)
        for seed, (name, (_, kind)) in enumerate(TRACE_KINDS.items(), 100 * run.seed(4))
    }
    return kinds | {"narrow noise": traces(noise_example, count=cases - sum(counts.values()), seed=run.seed(7))}


def posterior_step(run: Run) -> Training[Weights]:
    """Return the training of the posterior. A run that refines a set without one starts from the shipped posterior."""
    start = run.start if run.start is None or run.start.manifest.posterior else Start.read("default")
    recorded = list(map(recorded_example, run.data.signals))
    recorded *= min(max(round(_RECORDED_SHARE * run.recipe.judge_cases / max(len(recorded), 1)), 1), MAX_REPEATS)
    scenes, steps = scene_steps(run) if run.renders else {}, run.recipe.posterior_steps
    kinds, weights = trace_steps(run) | scenes, start and start.weights("posterior", build_posterior())
    train = partial(Training[Weights], run.cache, train_posterior, seed=run.recipe.seed)
    first = train(start=weights, examples=_mixed(kinds, {}, recorded), steps=steps)
    second = train(start=first, examples=_mixed(kinds, _EMPHASIS, recorded), steps=ceil(_SECOND_PHASE * steps))
    videos = _mixed(scenes, _VIDEO_EMPHASIS, [])
    return train(start=second, examples=videos, steps=ceil(_THIRD_PHASE * steps), video_only=True) if scenes else second


def _mixed(kinds: dict[str, _Examples], times: dict[str, int], recorded: list[PosteriorExample]) -> _Examples:
    repeated: dict[str, _Examples] = {name: Step(chained, times=times.get(name, 1), own=kinds[name]) for name in kinds}
    return Step(chained, **repeated, recorded=recorded)


def posterior_part(run: Run, folder: Path) -> NetworkEntry:
    """Train the posterior, write its float file into `folder`, and return its entry."""
    network = build_posterior(streaming=True)
    network.set_weights(posterior_step(run).result())
    return stage_float(folder, "posterior", network, POSTERIOR_FEATURES)
