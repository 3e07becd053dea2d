"""The inputs and the result type that all studies share."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from pulsegate.errors import InputError
from pulsegate_convert.caching.steps import Result, Training
from pulsegate_convert.datasets.contact_record import ContactRecord
from pulsegate_convert.datasets.recording import Recording
from pulsegate_convert.datasets.signals import Signal, signals_of
from pulsegate_convert.simulation.people import simulated_people, simulated_set

FOLDS = 5
_STEPS_PER_ROUND = 200  # of 16 windows, from 64 signals of 40 s: each sample is seen about a dozen times


@dataclass(frozen=True, kw_only=True)
class Setup:
    """The data and the size of a study. A size of `None` is the study's own choice."""

    data: Sequence[Recording] = ()
    test: Sequence[Recording] = ()
    """Scored, and never trained on."""
    contact: Sequence[ContactRecord] = ()
    projection: str | None = None
    simulated_people: int = 40
    steps: int | None = None
    units: int | None = None
    seed: int = 0
    checkpoints: Path | None = None
    """Where a long study keeps its networks, so that it can be resumed."""

    def signals(self, simulated: Sequence[str] = ("mixed",), *, duration_s: float = 40) -> list[Signal]:
        """Return the signals of `data`, or without any, those of the `simulated` sets."""
        return self._signals(self.data) if self.data else self.simulated(simulated, duration_s=duration_s)

    def simulated(self, names: Sequence[str], *, duration_s: float, rounds: int = 1) -> list[Signal]:
        """Return the signals of simulated sets. Each round records the same people anew."""
        people = simulated_people(self.contact, count=self.simulated_people, seed=self.seed)
        return [
            signal
            for name in names
            for seed in range(self.seed, self.seed + rounds)
            for signal in self._signals(simulated_set(name, people, duration_s=duration_s, seed=seed))
        ]

    def simulated_for(self, steps: int) -> list[Signal]:
        """Return enough simulated signals that a classifier cannot memorise them in `steps`."""
        return self.simulated(["mixed"], duration_s=40, rounds=max(1, steps // _STEPS_PER_ROUND))

    def cached(self, make: Callable[..., Result], **arguments: object) -> Result:
        """Return what a training gives. It resumes, or is not repeated, if there is a folder for `checkpoints`."""
        if not self.checkpoints:
            return make(checkpoint=None, **arguments)
        return Training(self.checkpoints, make, **arguments).result()

    def test_signals(self) -> list[Signal]:
        """Return the signals of `test`."""
        return self._signals(self.test)

    def folds(self, people: Iterable[str], what: str = "the data") -> list[set[str]]:
        """Deal people into `FOLDS` folds. One name is one person, even in two data sets."""
        names = sorted(set(people))
        if len(names) < FOLDS:
            raise InputError(f"{what} has {len(names)} people with a usable reference, and a study needs {FOLDS}")
        shuffled = np.random.default_rng(self.seed).permutation(names).tolist()
        return [set(shuffled[fold::FOLDS]) for fold in range(FOLDS)]

    def _signals(self, recordings: Sequence[Recording]) -> list[Signal]:
        return [signal for recording in recordings for signal in signals_of(recording, self.projection)]


@dataclass(frozen=True)
class Findings:
    """A study's result."""

    text: str
    """Markdown."""
    figure: Figure


def by_data_set(signals: Iterable[Signal]) -> dict[str, list[Signal]]:
    """Group signals by the set that they are from."""
    groups: dict[str, list[Signal]] = {}
    for signal in signals:
        groups.setdefault(signal.recording.data_set, []).append(signal)
    return groups


def people_of(signals: Iterable[Signal]) -> set[str]:
    """Return who the signals show."""
    return {signal.recording.person for signal in signals}


def without(people: set[str], signals: Iterable[Signal]) -> list[Signal]:
    """Return the signals of everyone else."""
    return [signal for signal in signals if signal.recording.person not in people]
