"""Makes a large data set in chunks that are kept on disk, so that an interrupted run goes on where it stopped."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from tqdm import tqdm

from pulsegate.core.arrays import Floats

_CHUNK, _BATCH = 512, 32  # examples


def in_chunks(
    folder: Path, name: str, make: Callable[[list[np.random.Generator]], Sequence[Floats]], *, count: int, seed: int
) -> list[Floats]:
    """Return arrays of `count` examples. `make` gives them for a batch, with one random generator for each example."""
    chunks = []
    for first in tqdm(range(0, count, _CHUNK), desc=name, unit="chunk", delay=10, mininterval=5, leave=False):
        indices = range(first, min(first + _CHUNK, count))
        if not (path := folder / f"{name}-{seed}-{indices.start}-{indices.stop}.npz").exists():
            rngs = [np.random.default_rng([seed, index, 2]) for index in indices]
            batches = [make(rngs[start : start + _BATCH]) for start in range(0, len(rngs), _BATCH)]
            np.savez(unfinished := path.with_suffix(".partial.npz"), *map(np.concatenate, zip(*batches, strict=True)))
            unfinished.replace(path)
        with np.load(path) as arrays:
            chunks.append(list(arrays.values()))
    return list(map(np.concatenate, zip(*chunks, strict=True)))
