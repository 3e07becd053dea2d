"""The further gate and filters that `evaluate` compares for a set of the paper design."""

import logging
from dataclasses import replace
from pathlib import Path

from pulsegate.inference.manifest import read_checked
from pulsegate.inference.model_set import ModelSet
from pulsegate.inference.runtime import LiteNetwork
from pulsegate_convert.evaluation.filters import Filters, lstm_filters
from pulsegate_convert.store import MANY_TO_ONE, QUALITY

log = logging.getLogger(__name__)


def with_quality_gate(folder: Path, models: ModelSet) -> ModelSet | None:
    """Return the set as `quantize --segmenter quality` would write it, if it has that network."""
    entry = models.manifest.extras.get(QUALITY)
    if entry is None or entry.file is None:
        return None
    network = LiteNetwork(read_checked(folder / entry.file, entry.sha256))
    return replace(models, manifest=replace(models.manifest, segmenter=entry), segmenter=network)


def windowed_filters(folder: Path, models: ModelSet) -> Filters:
    """Return the two published filters of a set of the paper design. They run in batches, on its float weights."""
    from pulsegate_convert.networks.float_network import load_float

    entry = models.manifest.extras[MANY_TO_ONE]
    if not (folder / entry.float_file).exists():
        log.warning("leaving out the windowed LSTM filters: they need float weights, so give a checkout's models/paper")
        return {}
    every, last = load_float(folder, entry), load_float(folder, entry)
    every.set_weights(load_float(folder, models.manifest.filter).get_weights())
    return lstm_filters(every, last, delay=models.manifest.delay_samples)
