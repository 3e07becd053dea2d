"""The steps that make a model set's posterior."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from pulsegate.inference.manifest import NetworkEntry
from pulsegate.inference.posterior.features import POSTERIOR_FEATURES
from pulsegate_convert.caching.steps import Simulation, Step, Training, chained
from pulsegate_convert.networks.posterior import build_posterior
from pulsegate_convert.rendering.observed import ObservedScene, rendered_scene
from pulsegate_convert.simulation.trace_kinds import TRACE_KINDS
from pulsegate_convert.store import stage_float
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

_RECORDED_SHARE, _MAX_REPEATS = 0.2, 50  # of the examples, and of each recording, so that none is learnt by heart
# The last steps, one in this many, see the traces that most often get a false rate several times as often.
_EMPHASIS_STEPS = 10
_EMPHASIS = {"a codec's line": 6, "starts of lines": 4, "restless, without a pulse": 3, "noise": 2, "rest": 3}


def renders_step(run: Run) -> Simulation[ObservedScene]:
    """Return the rendering of the scenes. It ignores the run's seed, so that all runs can share it."""
    sources = {"library": run.data.library, "portraits": run.data.portraits}
    return Simulation(run.renders or run.cache, rendered_scene, count=run.recipe.scene_count, seed=0, **sources)


def scenes_step(run: Run) -> Simulation[PosteriorExample]:
    """Return the posterior's examples from rendered scenes."""
    sources = {"library": run.data.library, "scenes": renders_step(run)}
    return Simulation(run.cache, scene_example, count=run.recipe.scene_cases, seed=run.seed(3), **sources)


def traces_step(run: Run, emphasis: Mapping[str, int] | None = None) -> Step[list[PosteriorExample]]:
    """Return the posterior's examples from simulated traces, with those of some kinds repeated `emphasis` times."""
    traces, cases = partial(Simulation[PosteriorExample], run.cache), run.recipe.judge_cases
    counts = {name: round(share * cases) for name, (share, _) in TRACE_KINDS.items()}
    kinds: dict[str, Step[list[PosteriorExample]]] = {
        name: traces(trace_example, count=counts[name], seed=seed, library=run.data.library, kind=kind)
        for seed, (name, (_, kind)) in enumerate(TRACE_KINDS.items(), 100 * run.seed(4))
    }
    kinds["rest"] = traces(noise_example, count=cases - sum(counts.values()), seed=run.seed(7))
    kinds |= {name: Step(chained, times=times, own=kinds[name]) for name, times in (emphasis or {}).items()}
    return Step(chained, **kinds)


def posterior_step(run: Run) -> Training[Weights]:
    """Return the training of the posterior. A run that refines a set without one starts from the shipped posterior."""
    start = run.start if run.start is None or run.start.manifest.posterior else Start.read("default")
    recorded = list(map(recorded_example, run.data.signals))
    recorded *= min(max(round(_RECORDED_SHARE * run.recipe.judge_cases / max(len(recorded), 1)), 1), _MAX_REPEATS)
    examples = partial(Step[list[PosteriorExample]], chained, scenes=scenes_step(run) if run.renders else [])
    train, steps = (
        partial(Training[Weights], run.cache, train_posterior, seed=run.recipe.seed),
        run.recipe.posterior_steps,
    )
    first = start and start.weights("posterior", build_posterior())
    learnt = train(examples=examples(traces=traces_step(run), recorded=recorded), steps=steps, start=first)
    emphasised = examples(traces=traces_step(run, _EMPHASIS), recorded=recorded)
    return train(examples=emphasised, steps=1 + steps // _EMPHASIS_STEPS, start=learnt)


def posterior_part(run: Run, folder: Path) -> NetworkEntry:
    """Train the posterior, write its float file into `folder`, and return its entry."""
    network = build_posterior(streaming=True)
    network.set_weights(posterior_step(run).result())
    return stage_float(folder, "posterior", network, POSTERIOR_FEATURES)
