"""The steps that make a model set's posterior."""

import math
from functools import partial
from pathlib import Path
from typing import TypeAlias

from pulsegate.inference.manifest import NetworkEntry
from pulsegate.inference.posterior.features import POSTERIOR_FEATURES
from pulsegate_convert.caching.steps import Simulation, Step, Training, chained
from pulsegate_convert.networks.posterior import build_posterior
from pulsegate_convert.rendering.observed import ObservedScene, rendered_scene
from pulsegate_convert.simulation.trace_kinds import TRACE_KINDS
from pulsegate_convert.store import stage_float
from pulsegate_convert.training.loop import Weights
from pulsegate_convert.training.posterior import train_posterior, train_scene_weights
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

_RECORDED_SHARE, _MAX_REPEATS = 0.2, 50  # of the examples, and of each recording, so that none is learnt by heart
_RIVAL_SHARE = 0.62  # of the scenes
# The last steps, one for each of this many, see the kinds that most often get a false rate several times as often.
_LAST_STEPS = 7
_EMPHASIS = {"a codec's line": 5, "starts of lines": 5, "restless, without a pulse": 4, "noise": 4, "narrow noise": 5}
_EMPHASIS |= {"people": 2, "starts of pulses": 2, "endings": 2, "photographs with a rival": 15}
# The threshold is fitted mostly on bare traces, in which no lamp rivals the pulse, and is too low for video. So a few
# steps more see mostly scenes without a pulse. Many such steps would learn those scenes by heart.
_SCENE_STEPS = 134
_WITHOUT_PULSE = {"scenes with a rival": 200, "other scenes": 40}


def renders_step(run: Run) -> Simulation[ObservedScene]:
    """Return the rendering of the scenes. It ignores the run's seed, so that all runs can share it."""
    sources = {"library": run.data.library, "portraits": run.data.portraits}
    return Simulation(run.renders or run.cache, rendered_scene, count=run.recipe.scene_count, seed=0, **sources)


def scene_steps(run: Run) -> dict[str, _Examples]:
    """Return the posterior's examples from rendered scenes, by their kind."""
    sources = {"library": run.data.library, "scenes": renders_step(run)}
    scenes = partial(Simulation[PosteriorExample], run.cache, scene_example, **sources)
    rivals = round(_RIVAL_SHARE * run.recipe.scene_cases)
    return {
        "scenes with a rival": scenes(count=rivals, seed=run.seed(3), rival=True),
        "other scenes": scenes(count=run.recipe.scene_cases - rivals, seed=run.seed(0), rival=False),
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
    recorded *= min(max(round(_RECORDED_SHARE * run.recipe.judge_cases / max(len(recorded), 1)), 1), _MAX_REPEATS)
    kinds, steps = trace_steps(run) | (scene_steps(run) if run.renders else {}), run.recipe.posterior_steps
    last = kinds | {"photographs with a rival": Step(_without_pulse, examples=kinds.get("scenes with a rival", []))}
    emphasised = {name: Step(chained, times=_EMPHASIS.get(name, 1), own=each) for name, each in last.items()}
    train = partial(Training[Weights], run.cache, train_posterior, seed=run.recipe.seed)
    first = start and start.weights("posterior", build_posterior())
    learnt = train(start=first, examples=Step(chained, **kinds, recorded=recorded), steps=steps)
    careful = train(
        start=learnt, examples=Step(chained, **emphasised, recorded=recorded), steps=1 + steps // _LAST_STEPS
    )
    if not run.renders:
        return careful
    scenes = scene_steps(run)
    for name, times in _WITHOUT_PULSE.items():
        scenes[f"{name}, without a pulse"] = Step(chained, times=times, own=Step(_without_pulse, examples=scenes[name]))
    sizes = {"steps": 1 + steps // _SCENE_STEPS, "seed": run.recipe.seed}
    return Training(run.cache, train_scene_weights, start=careful, examples=Step(chained, **scenes), **sizes)


def _without_pulse(examples: list[PosteriorExample]) -> list[PosteriorExample]:
    return [each for each in examples if each.gone_s.min() == math.inf]


def posterior_part(run: Run, folder: Path) -> NetworkEntry:
    """Train the posterior, write its float file into `folder`, and return its entry."""
    network = build_posterior(streaming=True)
    network.set_weights(posterior_step(run).result())
    return stage_float(folder, "posterior", network, POSTERIOR_FEATURES)


def _chained(**groups: list[PosteriorExample]) -> list[PosteriorExample]:
    return [example for group in groups.values() for example in group]
