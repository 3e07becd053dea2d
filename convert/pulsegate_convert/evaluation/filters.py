"""Filters that see a whole signal at once, by the names that tables give them."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from pulsegate.core.arrays import Floats
from pulsegate_convert.datasets.signals import Signal
from pulsegate_convert.inputs import RATE_HZ
from pulsegate_convert.methods.classical_filters import CLASSICAL_FILTERS, detrended
from pulsegate_convert.methods.windowed_filters import many_to_many, many_to_one

if TYPE_CHECKING:
    import keras

Filters = dict[str, Callable[[Signal], Floats]]

MANY_TO_MANY, MANY_TO_ONE = "LSTM many-to-many", "LSTM many-to-one"
_OVERLAP_STEP = 5  # samples; the papers' step of one costs five times as much, to average windows that hardly differ


def classical_filters() -> Filters:
    """Return no filter, and the three classical ones."""

    def apply(name: str, signal: Signal) -> Floats:
        return CLASSICAL_FILTERS[name](detrended(signal.raw, RATE_HZ), RATE_HZ)

    return {name: partial(apply, name) for name in CLASSICAL_FILTERS}


def lstm_filters(every: "keras.Model", last: "keras.Model", *, delay: int) -> Filters:
    """Return the two published ways to filter, given the network for each in its form for batches."""
    from pulsegate_convert.networks.batches import filter_rows
    from pulsegate_convert.networks.paper_filter import WINDOW

    return {
        MANY_TO_MANY: lambda signal: many_to_many(
            partial(filter_rows, every), signal.features()[:, 0], window=WINDOW, step=_OVERLAP_STEP, delay=delay
        ),
        MANY_TO_ONE: lambda signal: many_to_one(partial(filter_rows, last), signal.features()[:, 0], window=WINDOW),
    }
