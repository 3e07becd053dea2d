"""The steps that make a model set's posterior."""

import math
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from pulsegate.inference.manifest import NetworkEntry
from pulsegate.inference.posterior.features import POSTERIOR_FEATURES
from pulsegate_convert.caching.steps import Simulation, Step, Training, chained
from pulsegate_convert.networks.posterior import build_posterior
from pulsegate_convert.rendering.observed import ObservedScene, rendered_scene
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
_RIVAL_SHARE = 0.62  # of the scenes
# The second phase has a step for each 7 of the first. It repeats the kinds that most often get a false rate.
_EMPHASIS_DIVISOR = 7
_EMPHASIS = {"a codec's line": 5, "starts of lines": 5, "restless, without a pulse": 4, "noise": 4, "narrow noise": 5}
_EMPHASIS |= {"people": 2, "starts of pulses": 2, "endings": 2, "photographs with a rival": 15}
# The threshold is fitted mostly on bare traces, in which no lamp rivals the pulse, and so is too low for video. The
# third phase sees mostly photographs. It is short, because a longer one learns them by heart.
_VIDEO_DIVISOR = 134
_VIDEO_EMPHASIS = {"photographs with a rival": 200, "other photographs": 40}
_PHOTOGRAPHS_OF = {"scenes with a rival": "photographs with a rival", "other scenes": "other photographs"}


def renders_step(run: Run) -> Simulation[ObservedScene]:
    """Return the rendering of the scenes. It ignores the run's seed, so that all runs can share it."""
    sources = {"library": run.data.library, "portraits": run.data.portraits}
    return Simulation(run.renders or run.cache, rendered_scene, count=run.recipe.scene_count, seed=0, **sources)


def scene_steps(run: Run) -> dict[str, _Examples]:
    """Return the posterior's examples from rendered scenes, by their kind."""
    sources: dict[str, Any] = {"library": run.data.library, "scenes": renders_step(run)}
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
    recorded *= min(max(round(_RECORDED_SHARE * run.recipe.judge_cases / max(len(recorded), 1)), 1), MAX_REPEATS)
    scenes, steps = scene_steps(run) if run.renders else {}, run.recipe.posterior_steps
    kinds = trace_steps(run) | scenes
    photographs: dict[str, _Examples] = {
        _PHOTOGRAPHS_OF[name]: Step(_without_pulse, examples=each) for name, each in scenes.items()
    }
    train = partial(Training[Weights], run.cache, train_posterior, seed=run.recipe.seed)
    first = start and start.weights("posterior", build_posterior())
    last = train(start=first, examples=_mixed(kinds, {}, recorded), steps=steps)
    kinds |= {name: photographs[name] for name in photographs.keys() & _EMPHASIS.keys()}
    last = train(start=last, examples=_mixed(kinds, _EMPHASIS, recorded), steps=1 + steps // _EMPHASIS_DIVISOR)
    video = _mixed(scenes | photographs, _VIDEO_EMPHASIS, [])
    return train(start=last, examples=video, steps=1 + steps // _VIDEO_DIVISOR, video_only=True) if scenes else last


def _mixed(kinds: dict[str, _Examples], times: dict[str, int], recorded: list[PosteriorExample]) -> _Examples:
    repeated: dict[str, _Examples] = {name: Step(chained, times=times.get(name, 1), own=kinds[name]) for name in kinds}
    return Step(chained, **repeated, recorded=recorded)


def _without_pulse(examples: list[PosteriorExample]) -> list[PosteriorExample]:
    return [each for each in examples if each.gone_s.min() == math.inf]


def posterior_part(run: Run, folder: Path) -> NetworkEntry:
    """Train the posterior, write its float file into `folder`, and return its entry."""
    network = build_posterior(streaming=True)
    network.set_weights(posterior_step(run).result())
    return stage_float(folder, "posterior", network, POSTERIOR_FEATURES)
