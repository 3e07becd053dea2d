"""Checks a converted network against its float original, on every runtime that is installed."""

import time
from dataclasses import dataclass

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.errors import InputError, PulsegateError
from pulsegate.inference.runtime import LiteNetwork, load_runtime, usable_runtimes
from pulsegate_convert.quantization.streams import MINUTES, Calls

# Of the float output's size. The shipped networks drift by a third of this at most, which changes no score.
MAX_DRIFT = 0.15
_SMALLEST_SIZE = 0.1  # outputs are about 1; this floor keeps a near-zero output from inflating the relative drift


@dataclass(frozen=True)
class Check:
    """How one runtime ran a file."""

    runtime: str
    call_ms: float
    drift: float
    """Root mean square difference from the float output in the worst minute, as a share of that output's size."""


def check(content: bytes, original: Calls, *, carries_state: bool, what: str) -> list[Check]:
    """Repeat the float network's calls, on the file's own state if it `carries_state`, and refuse it if it drifts."""
    load_runtime()  # with none, this says what to install
    checks = []
    for runtime in usable_runtimes():
        try:
            outputs, call_ms = _replay(LiteNetwork(content, runtime=runtime), original, carries_state=carries_state)
        except (ValueError, RuntimeError) as error:
            cause = " ".join(str(error).split())[:200]
            raise InputError(f"{what} does not run in {runtime} ({cause}); choose another mode") from error
        checks.append(Check(runtime, call_ms, worst := drift(original.outputs, outputs)))
        if not worst <= MAX_DRIFT:
            raise PulsegateError(
                f"{what} drifts {worst:.0%} from its float original, and the limit is {MAX_DRIFT:.0%}; "
                "nothing was written; choose a finer mode, such as float16"
            )
    return checks


def drift(original: Floats, converted: Floats) -> float:
    """Return `Check.drift` for two runs of `MINUTES`."""
    size = max(float(np.sqrt(np.mean(original**2))), _SMALLEST_SIZE)
    return float(np.max([np.sqrt(np.mean(part**2)) for part in np.array_split(converted - original, MINUTES)]) / size)


def _replay(network: LiteNetwork, original: Calls, *, carries_state: bool) -> tuple[Floats, float]:
    outputs, state, start_s = [], original.states[0], time.thread_time()
    for signal in original.signals:
        output, carried = network(signal, state)
        outputs.append(output)
        state = carried if carries_state else state
    return np.stack(outputs), 1000 * (time.thread_time() - start_s) / len(outputs)
