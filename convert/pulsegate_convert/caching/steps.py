"""Calls that are made only when their result is asked for, and whose arguments may be other such calls.

A step's key covers its code and its arguments. A change therefore repeats the steps that depend on it, and no others.
"""

import fcntl
import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

import numpy as np
from tqdm import tqdm

from pulsegate.errors import InputError
from pulsegate_convert.caching.fingerprint import fingerprint
from pulsegate_convert.files import write_atomically

Result = TypeVar("Result")

_CHUNK = 100  # examples in a file


class Step(Generic[Result]):
    """A call of `make` that is too quick to be worth keeping."""

    def __init__(self, make: Callable[..., Any], /, **arguments: Any) -> None:
        self._make, self._arguments = make, arguments
        keys = [(name, _key_of(value)) for name, value in sorted(arguments.items())]
        self.key = _key_of(repr([fingerprint(make), keys]))

    def result(self) -> Result:
        """Return what `make` gives."""
        return cast("Result", self._make(**self._values()))

    def _values(self) -> dict[str, Any]:
        return {name: each.result() if isinstance(each, Step) else each for name, each in self._arguments.items()}


class Training(Step[Result]):
    """A call whose result is kept under `root`. `make` also gets a `checkpoint`, from which it resumes."""

    def __init__(self, root: Path, make: Callable[..., Result], /, **arguments: Any) -> None:
        super().__init__(make, **arguments)
        self._folder = root / f"{make.__name__}-{self.key}"

    def result(self) -> Result:
        """Return the kept result, or else make it."""
        make: Callable[..., Result] = partial(self._make, checkpoint=self._folder / "checkpoint.npz")
        return _kept(self._folder / "result.pickle", lambda: make(**self._values()))


class Simulation(Step[list[Result]]):
    """`count` calls of `make`, each with a random generator of its own. They are kept under `root` as they come."""

    def __init__(self, root: Path, make: Callable[..., Result], /, *, count: int, seed: int, **arguments: Any) -> None:
        super().__init__(make, **arguments)
        self._folder = root / f"{make.__name__}-{self.key}-{seed}"  # a larger count goes on in the same folder
        self._count, self._seed, self.key = count, seed, _key_of(repr([self.key, count, seed]))

    def result(self) -> list[Result]:
        """Return all the examples, after making those that are missing. Processes that ask at once share the work."""
        values = cache(self._values)

        def chunk(indices: range) -> list[Result]:
            return [self._make(np.random.default_rng([self._seed, index]), **values()) for index in indices]

        spans = (range(first, min(first + _CHUNK, self._count)) for first in range(0, self._count, _CHUNK))
        chunks = [(self._folder / f"{span.start}-{span.stop}.pickle", partial(chunk, span)) for span in spans]
        progress = tqdm(chunks, desc=self._make.__name__, unit_scale=_CHUNK, delay=10, mininterval=5, leave=False)
        for path, make in progress:
            with suppress(BlockingIOError):
                _make_if_missing(path, make, fcntl.LOCK_EX | fcntl.LOCK_NB)
        return [example for each in chunks for example in _kept(*each)]


def chained(times: int = 1, **groups: list[Result]) -> list[Result]:
    """Return the examples of all `groups`, repeated."""
    return [example for group in groups.values() for example in group] * times


def _key_of(value: object) -> str:
    return value.key if isinstance(value, Step) else hashlib.sha256(pickle.dumps(value, 4)).hexdigest()[:12]


def _make_if_missing(path: Path, make: Callable[[], object], locking: int) -> None:
    if path.exists():
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, locking)
        if not path.exists():
            write_atomically(path, pickle.dumps(make()))
        Path(lock.name).unlink(missing_ok=True)


def _kept(path: Path, make: Callable[[], Result]) -> Result:
    _make_if_missing(path, make, fcntl.LOCK_EX)
    try:
        return cast("Result", pickle.loads(path.read_bytes()))
    except (pickle.UnpicklingError, EOFError, AttributeError, ImportError) as error:
        raise InputError(f"{path}: cannot be read; delete it to have it made anew") from error
