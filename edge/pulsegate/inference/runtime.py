"""Runs one TFLite network, with tflite-runtime or, where that has no wheel, ai-edge-litert."""

import importlib
import sys
from collections.abc import Mapping
from contextlib import suppress
from types import ModuleType
from typing import Any, Protocol

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.stderr import filtered_stderr
from pulsegate.errors import PulsegateError

RUNTIMES = ("tflite_runtime", "ai_edge_litert")
_XNNPACK_ANNOUNCEMENT = b"INFO: Created TensorFlow Lite"


class Network(Protocol):
    """Maps a signal of shape (samples, channels), and a flat state that may be empty, to another of each."""

    input_shape: tuple[int, ...]
    output_shape: tuple[int, ...]
    state_size: int

    def __call__(self, signal: Floats, state: Floats) -> tuple[Floats, Floats]:
        """Return the output and the next state."""


class LiteNetwork:
    """A `Network` in a TFLite file. Signal tensors have three axes and state tensors two, each with a batch of one."""

    def __init__(self, content: bytes, *, runtime: str | None = None) -> None:
        """Load it; raises `ValueError` or `RuntimeError` if the runtime cannot."""
        self._interpreter = load_runtime(runtime).Interpreter(model_content=content, num_threads=1)
        with filtered_stderr(lambda line: not line.startswith(_XNNPACK_ANNOUNCEMENT)):
            self._interpreter.allocate_tensors()
        self._signal_in, self._state_in = _by_rank(self._interpreter.get_input_details())
        self._signal_out, self._state_out = _by_rank(self._interpreter.get_output_details())
        self.input_shape = tuple(self._signal_in["shape"][1:].tolist())
        self.output_shape = tuple(self._signal_out["shape"][1:].tolist())
        sizes = {0 if state is None else int(state["shape"][1]) for state in (self._state_in, self._state_out)}
        if len(sizes) != 1:
            raise ValueError("its state goes out in another size than it comes in")
        self.state_size = sizes.pop()

    def __call__(self, signal: Floats, state: Floats) -> tuple[Floats, Floats]:
        """Return the output and the next state."""
        self._interpreter.set_tensor(self._signal_in["index"], signal[None])
        if self._state_in is not None:
            self._interpreter.set_tensor(self._state_in["index"], state[None])
        self._interpreter.invoke()
        if self._state_out is not None:
            state = self._interpreter.get_tensor(self._state_out["index"])[0]
        return self._interpreter.get_tensor(self._signal_out["index"])[0], state


def load_runtime(name: str | None = None) -> ModuleType:
    """Return the interpreter module of the runtime `name`, or of the first of `RUNTIMES` that is installed."""
    # On aarch64, tflite-runtime turns subnormal numbers off as it loads. numpy then warns, unless it has these cached.
    np.finfo(np.float32), np.finfo(np.float64)
    for candidate in (name,) if name else RUNTIMES:
        if candidate == "tflite_runtime" and not np.__version__.startswith("1."):
            continue  # it imports under numpy 2, but cannot build an interpreter
        if (
            candidate == "tflite_runtime"
            and "tensorflow" in sys.modules
            and "tflite_runtime.interpreter" not in sys.modules
        ):
            continue  # loaded after TensorFlow, it binds to TensorFlow's C++ symbols, and then fails on every model
        try:
            return importlib.import_module(f"{candidate}.interpreter")
        except ImportError:
            continue
    raise PulsegateError("no TFLite runtime is installed; run 'pip install ai-edge-litert'")


def usable_runtimes() -> list[str]:
    """Load every runtime that works here, and return their names."""
    names = []
    for name in RUNTIMES:
        with suppress(PulsegateError):
            load_runtime(name)
            names.append(name)
    return names


def _by_rank(tensors: list[Mapping[str, Any]]) -> tuple[Mapping[str, Any], Mapping[str, Any] | None]:
    """Return the signal tensor and the state tensor, if any. The converter keeps neither order nor names."""
    ranks = {len(tensor["shape"]): tensor for tensor in tensors}
    if 3 not in ranks or not ranks.keys() <= {2, 3} or len(ranks) != len(tensors):
        raise ValueError("it must have one signal tensor and at most one state tensor, both in and out")
    if any(tensor["dtype"] != np.float32 or tensor["shape"][0] != 1 for tensor in tensors):
        raise ValueError("its inputs and outputs must be float32, with a batch of one")
    return ranks[3], ranks.get(2)
