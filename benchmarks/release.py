"""The earlier release that some rows are compared with, taken from this clone's history."""

import compileall
import shutil
import subprocess
from functools import cache
from pathlib import Path

from benchmarks.cases import RELEASE, RELEASE_COMMIT
from benchmarks.processes import Command

_ROOT = Path(__file__).parents[1]
_TIMING_CODE = "edge/pulsegate/benchmark"


@cache
def in_release(scratch: Path) -> Command:
    """Return what to put before a command, so that it imports that release. Today's code times both."""
    folder = scratch / "release"
    folder.mkdir()
    archive = subprocess.run(["git", "-C", _ROOT, "archive", RELEASE_COMMIT, "edge", "models"], capture_output=True)
    if archive.returncode:
        raise SystemExit(f"this row needs a clone that has {RELEASE}, the commit {RELEASE_COMMIT}; choose other rows")
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    shutil.copytree(_ROOT / _TIMING_CODE, folder / _TIMING_CODE)
    compileall.compile_dir(folder / "edge", quiet=1)
    return ["env", f"PYTHONPATH={folder / 'edge'}"]
