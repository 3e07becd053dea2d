"""Runs the installed commands as a user would."""

import json
import os
import subprocess
import sys
from pathlib import Path

BIN = Path(sys.executable).parent


def environment(**extra):
    return {name: value for name, value in os.environ.items() if not name.startswith("PULSEGATE_")} | extra


def run(*arguments, program="pulsegate", env=None, timeout=300):
    command = [BIN / program, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=environment(**env or {}), timeout=timeout)


def readings(*arguments, env=None):
    result = run("run", *arguments, env=env)
    assert result.returncode == 0, result.stderr
    return [json.loads(line) for line in result.stdout.splitlines()]


def assert_clear_error(result, *words, code=2):
    assert result.returncode == code, result.stderr
    assert len(result.stderr.splitlines()) == 1, result.stderr
    for word in words:
        assert word in result.stderr
