"""The steps that train a model set with the published architectures."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import keras
import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.inference.channels import analytic
from pulsegate.inference.manifest import UNCALIBRATED, Manifest
from pulsegate_convert.caching.steps import Step, Training
from pulsegate_convert.datasets.contact_record import ContactRecord
from pulsegate_convert.inputs import RATE_HZ
from pulsegate_convert.networks.batches import filter_rows
from pulsegate_convert.networks.paper_filter import build_paper_filter
from pulsegate_convert.networks.paper_segmenter import build_paper_segmenter
from pulsegate_convert.networks.quality import build_quality
from pulsegate_convert.store import MANY_TO_ONE, QUALITY, stage_float
from pulsegate_convert.training.classifier import WINDOW, train_paper_segmenter
from pulsegate_convert.training.examples import Examples
from pulsegate_convert.training.loop import Weights
from pulsegate_convert.training.paper_filter import train_many_to_many, train_many_to_one
from pulsegate_convert.training.quality import labelled, labelled_contact, train_quality
from pulsegate_convert.training.run import Run
from pulsegate_convert.training.segmenter import in_step

_DELAY = 10  # samples of look-ahead, about half a beat
_SEGMENTER_INPUTS = ("signal", "waveform")
_SEGMENTER_EXAMPLES = 0.4  # as a share of the filter's examples
_MANY_TO_ONE_STEPS = 0.1  # as a share of the steps of the many-to-many filter, from whose weights it starts
_QUALITY_STEPS = 2  # for each step of the segmenter, which costs far more
_FILLING_SHARE = 0.2  # of examples are led by zeros, as the device's window is while it fills


def paper_steps(run: Run) -> dict[str, Training[Weights]]:
    """Return the training of each network, by its role. A run that refines a set keeps its quality score."""
    recipe, start, forms = run.recipe, run.start, _forms(run)
    examples = run.examples(count=recipe.examples, stream=1, color=False)
    unseen = run.examples(count=1 + int(_SEGMENTER_EXAMPLES * recipe.examples), stream=2, color=False)
    step = partial(Training[Weights], run.cache, seed=recipe.seed)
    first = {role: start and start.weights(role, forms[role]) for role in ("filter", "segmenter")}
    units, steps = recipe.filter_units, recipe.filter_steps
    pulse_filter = step(_paper_filter, examples=examples, units=units, steps=steps, start=first["filter"])
    network = Step[keras.Model](_filter_with, weights=pulse_filter, units=units)
    rows = Step[list[Floats]](_labelled_output, pulse_filter=network, examples=unseen)
    sizes = {"units": recipe.segmenter_units, "steps": recipe.segmenter_steps, "learning_rate": 3e-3}
    trainings = {
        "filter": pulse_filter,
        "segmenter": step(train_paper_segmenter, rows=rows, start=first["segmenter"], **sizes),
        MANY_TO_ONE: step(
            _many_to_one, examples=examples, start=network, steps=max(1, round(_MANY_TO_ONE_STEPS * steps))
        ),
    }
    if not (start and QUALITY in start.manifest.extras):
        steps = _QUALITY_STEPS * recipe.segmenter_steps
        trainings[QUALITY] = step(_quality, examples=unseen, records=run.data.records, steps=steps)
    return trainings


def paper_set(run: Run, folder: Path) -> Manifest:
    """Train all four networks, write their float files into `folder`, and return a manifest that names them."""
    steps, entries = paper_steps(run), {}
    for role, form in _forms(run).items():
        weights = run.start.weights(role, form) if run.start and role not in steps else steps[role].result()
        form.set_weights([each.astype(np.float16) for each in weights])  # so that the file packs to half the size
        entries[role] = stage_float(folder, role, form, _SEGMENTER_INPUTS if role == "segmenter" else ["signal"])
    return Manifest(
        sample_rate_hz=RATE_HZ,
        color=False,
        filter=entries.pop("filter"),
        filter_outputs=["waveform"],
        delay_samples=_DELAY,
        segmenter=entries.pop("segmenter"),
        extras=entries,
        **UNCALIBRATED,
    )


def _forms(run: Run) -> dict[str, keras.Model]:
    """Return each network in the form in which it is stored."""
    channels, units = len(_SEGMENTER_INPUTS), run.recipe.filter_units
    return {
        "filter": build_paper_filter(units=units, streaming=True),
        "segmenter": build_paper_segmenter(channels=channels, units=run.recipe.segmenter_units, window=WINDOW),
        MANY_TO_ONE: build_paper_filter(units=units),
        QUALITY: build_quality(window=WINDOW),
    }


def _paper_filter(
    examples: Examples, *, units: int, steps: int, seed: int, start: Weights | None, checkpoint: Path
) -> Weights:
    pairs = examples.features[..., 0], examples.waveform
    network = train_many_to_many(
        *pairs, delay=_DELAY, units=units, steps=steps, seed=seed, checkpoint=checkpoint, start=start, muon=True
    )
    return list(network.get_weights())


def _many_to_one(examples: Examples, start: keras.Model, *, steps: int, seed: int, checkpoint: Path) -> Weights:
    pairs = examples.features[..., 0], examples.waveform
    return list(train_many_to_one(*pairs, start=start, steps=steps, seed=seed, checkpoint=checkpoint).get_weights())


def _quality(
    examples: Examples, records: Sequence[ContactRecord], *, steps: int, seed: int, checkpoint: Path
) -> Weights:
    camera = [labelled(signal, signal) for signal in examples.features[..., 0].astype(float)]
    for rows, present in zip(camera, examples.present, strict=True):
        rows[:, 1] *= present
    contact, train = labelled_contact(records), partial(train_quality, steps=steps, seed=seed)
    first = train(contact, start=None, checkpoint=checkpoint.with_stem("contact")) if contact else None
    return list(train(contact, camera, start=first, checkpoint=checkpoint).get_weights())


def _filter_with(weights: Weights, units: int) -> keras.Model:
    network = build_paper_filter(units=units)
    network.set_weights(weights)
    return network


def _labelled_output(pulse_filter: keras.Model, examples: Examples) -> list[Floats]:
    """Return, for each example, rows of the filter's input, its output, and whether that is in phase with the truth.

    The paper labels each peak by its time and then corrects the labels by eye. Uncorrected, a quarter of the peaks of
    pure noise count as reliable, so the labels here come from the phase error over 3 s.
    """
    signals = examples.features[..., 0]
    labelled_rows = []
    for index, output in enumerate(filter_rows(pulse_filter, signals)[:, _DELAY:]):
        known = np.s_[index, :-_DELAY]
        reliable = in_step(analytic({"waveform": output}), examples.phase[known]) * examples.present[known]
        lead = WINDOW * 4 // 5 if index % round(1 / _FILLING_SHARE) == 0 else 0
        labelled_rows.append(np.pad(np.column_stack([signals[known], output, reliable]), ((lead, 0), (0, 0))))
    return labelled_rows
