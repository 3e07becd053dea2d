"""Measures processes by their CPU time and peak memory, in ways that a busy machine disturbs little."""

import os
import select
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from pulsegate.benchmark.system import private_mb

Command = Sequence[str | Path]

PULSEGATE = (sys.executable, "-m", "pulsegate", "run")
WARM_UP = (
    "import sys\n"
    "from pulsegate.service.warm_up import MeasureSettings, warm_up\n"
    "from pulsegate.inference.model_set import load_model_set\n"
    "warm_up(MeasureSettings(), load_model_set(sys.argv[1]))"
)
_POLL_S = 0.01  # the kernel keeps no peak of private memory, so it is sampled


@dataclass
class Cost:
    """Of one process, with all its threads."""

    cpu_s: float = 0.0
    """With that of its children."""
    private_mb: float = 0.0
    """The peak of `RssAnon`: the memory that the kernel cannot drop and read again."""
    peak_mb: float = 0.0
    """The peak resident size, which includes the libraries' code."""
    lines: list[str] = field(default_factory=list)


def measure(command: Command) -> Cost:
    """Run `command` to its end."""
    return in_turns([command], answering=False)[0]


def in_turns(commands: Sequence[Command], *, answering: bool = True) -> list[Cost]:
    """Run commands that wait for an answer to each line that they print, in turns, so that all meet the same load."""
    costs = [Cost() for _ in commands]
    with ExitStack() as stack:
        errors = stack.enter_context(tempfile.TemporaryFile("w+"))
        stdin = subprocess.PIPE if answering else subprocess.DEVNULL
        processes = [
            stack.enter_context(subprocess.Popen(command, 0, None, stdin, subprocess.PIPE, errors))
            for command in commands
        ]
        if len(processes) > 1:  # on one core, because two cores of a shared machine can differ by half
            for process in processes:
                os.sched_setaffinity(process.pid, {min(os.sched_getaffinity(0))})
        running = dict(zip(processes, costs, strict=True))
        while running:
            for process, cost in list(running.items()):
                if line := _next_line(process, cost):
                    cost.lines.append(line)
                else:
                    _finish(process, running.pop(process), errors)
    return costs


def _next_line(process: "subprocess.Popen[bytes]", cost: Cost) -> str:
    assert process.stdout is not None
    if process.stdin and cost.lines:
        process.stdin.write(b"\n")
    while True:
        cost.private_mb = max(cost.private_mb, private_mb(process.pid) or 0)
        if select.select([process.stdout], [], [], _POLL_S)[0]:
            return process.stdout.readline().decode()


def _finish(process: "subprocess.Popen[bytes]", cost: Cost, errors: IO[str]) -> None:
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    cost.cpu_s, cost.peak_mb = usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6
    if process.returncode:
        errors.seek(0)
        raise SystemExit(f"{process.args!r} failed:\n{errors.read()[-2000:]}")
