"""`pulsegate benchmark`: measure the CPU and the memory that this board needs, with no camera."""

import argparse
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pulsegate.errors import InputError
from pulsegate.reading import to_json
from pulsegate.settings.loader import DEFAULT_PATH, load_config
from pulsegate.settings.schema import MAX_ZONES

_INSTALLED_KERNELS = Path(sys.prefix) / "kernels"  # where the installer compiles them


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument(
        "--config", type=Path, metavar="FILE", help=f"TOML settings (default: {DEFAULT_PATH}, if there)"
    )
    parser.add_argument("--models", metavar="NAME|DIR", help="the model set to time (default: the configured one)")
    parser.add_argument("--people", type=int, metavar="N", help="draw N people (default: one for each zone)")
    parser.add_argument("--json", action="store_true", help="print one JSON document")
    parser.set_defaults(command=_benchmark)


def _benchmark(arguments: argparse.Namespace) -> int:
    config = load_config(arguments.config, os.environ, {"measure.models": arguments.models})
    people = len(config.measure.areas) if arguments.people is None else arguments.people
    if not 1 <= people <= MAX_ZONES:
        raise InputError(f"--people must be from 1 to {MAX_ZONES}")
    with _installed_kernels():
        from pulsegate.benchmark.measurement import measure_costs

        document = measure_costs(config, people)
    print(to_json(document, indent=2) if arguments.json else document.as_text())
    return 0


@contextmanager
def _installed_kernels() -> Iterator[None]:
    """Save a Pi minutes of compiling. The kernels are copied, because numba reads only a cache that it may write."""
    if "NUMBA_CACHE_DIR" in os.environ or not _INSTALLED_KERNELS.is_dir():
        yield
        return
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = shutil.copytree(_INSTALLED_KERNELS, f"{folder}/kernels")
        yield
