"""Measures whole processes. This module stays light, because a child's peak memory starts from its parent's."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[str | Path]

PULSEGATE = (sys.executable, "-m", "pulsegate", "run")


@dataclass(frozen=True)
class Cost:
    """Of one process, with all its threads and children."""

    cpu_s: float
    peak_mb: float
    stdout: str


def measure(command: Command, variables: Mapping[str, str | Path] | None = None) -> Cost:
    """Run `command` to its end, with `variables` added to the environment."""
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
        process = subprocess.Popen(command, stdout=out, stderr=errors, env={**os.environ, **(variables or {})})
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        errors.seek(0)
        if process.returncode:
            raise SystemExit(f"{' '.join(map(str, command))} failed:\n{errors.read()[-2000:]}")
        return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6, out.read())


def alternate(commands: Mapping[str, Command], rounds: int) -> dict[str, list[Cost]]:
    """Run all the commands in turn, `rounds` times, so that a busy spell of the machine hits them alike."""
    costs: dict[str, list[Cost]] = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            costs[name].append(measure(command))
    return costs
