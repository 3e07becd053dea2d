"""Kernels: their cache, also when a power cut or a full card has damaged it, and their compiler."""

import importlib
import mmap
import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from llvmlite import binding as llvm

from pulsegate.core.jit import kernel
from pulsegate.core.jit.compiler import slim_compiler
from pulsegate.core.jit.median import median
from pulsegate.core.jit.scratch import scratch

SOURCE = "from pulsegate.core.jit import kernel\n@kernel\ndef double(x):\n    return 2 * x\n"


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Returns what loads and calls a kernel as a new process would, and says whether it came from the cache."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "kernels.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)

    def cached():
        module = importlib.reload(importlib.import_module("kernels"))
        assert module.double(21) == 42
        return bool(module.double.stats.cache_hits)

    yield cached
    del sys.modules["kernels"]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[: len(data) // 4].ljust(len(data) // 2, b"\0") + data[len(data) // 2 :],
    ],
    ids=["empty", "cut short", "a hole"],
)
def test_a_damaged_file_is_compiled_again_and_mended(tmp_path, start, suffix, damage):
    assert [start(), start()] == [False, True]
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert [start(), start()] == [False, True]


def test_a_cache_that_cannot_be_written_is_done_without(tmp_path, start):
    start()
    (path,) = tmp_path.rglob("*.nbc")
    path.unlink()
    path.mkdir()
    assert start() is False


KERNELS = """
import sys
import numpy as np
from numba import types
from pulsegate.core.jit import kernel, subkernel

@subkernel
def half(x):
    return x / 2

@kernel
def half_of_first(values):
    return half(values[0])

free = types.ExternalFunction("NRT_Free", types.void(types.intp))

@kernel
def free_nothing():
    free(0)

assert half_of_first(np.ones(2)) == 0.5
light = "numba.np.arraymath" not in sys.modules
free_nothing()
print(light, bool(half_of_first.stats.cache_hits and free_nothing.stats.cache_hits))
"""


@pytest.mark.slow
def test_cached_code_loads_without_the_compiler_unless_it_calls_what_only_that_provides(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "script.py").write_text(KERNELS)
    starts = [subprocess.check_output([sys.executable, tmp_path / "script.py"], text=True).split() for _ in range(2)]
    assert starts == [["False", "False"], ["True", "True"]]


def resident_mb():
    return int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE / 1e6


def test_the_compiler_frees_its_passes():
    slim_compiler()
    machine = llvm.Target.from_default_triple().create_target_machine()
    builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(3))
    builder.getModulePassManager()
    before_mb = resident_mb()
    for _ in range(1000):
        builder.getModulePassManager()
    assert resident_mb() - before_mb < 5


PACKAGE = {
    "constants": "OFFSET = 1\n",
    "helpers": "from pulsegate.core.jit import subkernel\nfrom sample.constants import OFFSET\n"
    "@subkernel\ndef shifted(x):\n    return x + OFFSET + 10\n",
    "main": "from pulsegate.core.jit import kernel\nfrom sample.helpers import shifted\n"
    "@kernel\ndef run(x):\n    return shifted(x) + 100\n",
}


@pytest.fixture
def run_package(tmp_path, monkeypatch):
    """Returns what runs that package's kernel in a new process, and gives its result and whether it was cached."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "sample").mkdir()
    for name, source in PACKAGE.items():
        (tmp_path / "sample" / f"{name}.py").write_text(source)

    def run(prelude=""):
        script = f"{prelude}\nfrom sample.main import run\nprint(run(0), len(run.stats.cache_hits))"
        return subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path, text=True).split()

    return run


@pytest.mark.slow
def test_no_old_code_runs_after_an_edit_or_an_upgrade_even_if_sizes_and_dates_stay(tmp_path, run_package):
    assert [run_package(), run_package()] == [["111", "0"], ["111", "1"]]
    for name, result in zip(PACKAGE, ("112", "122", "222"), strict=True):
        path = tmp_path / "sample" / f"{name}.py"
        before = path.stat()
        path.write_text(PACKAGE[name].replace("1", "2"))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
        assert run_package() == [result, "0"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "removal",
    [
        # Put back after the kernel is defined, because some releases of numba use it themselves.
        "import numba.core.serialize as m; dumps = m.dumps; del m.dumps; import sample.main; m.dumps = dumps",
        "import numba, llvmlite.binding.newpassmanagers as module; del module.NewPassManager",
    ],
    ids=["of the cache", "of the compiler"],
)
def test_kernels_run_when_a_private_part_is_gone(run_package, removal):
    assert run_package(removal)[0] == "111"


def test_a_new_kernel_can_call_one_that_came_from_the_cache(start):
    assert [start(), start()] == [False, True]
    double = sys.modules["kernels"].double
    assert numba.njit(lambda x: double(x) + 1)(21) == 43


def test_the_median_equals_numpy_s_with_ties_and_is_0_for_nothing():
    rng = np.random.default_rng(0)
    for count in range(1, 12):
        values = rng.integers(-2, 3, 12).astype(float)
        assert median(values, count) == np.median(values[:count])
    assert median(values, 0) == 0


def counts_by_row(values):
    counts, total = scratch((3, 4), np.int32), 0
    for value in values:
        counts[value // 4, value % 4] += 1
    for row in range(3):
        total = 10 * total + counts[row, 1]
    return total


def test_a_scratch_array_starts_as_zeros_in_each_call_as_it_does_in_python(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    values, compiled = np.array([1, 5, 5, 9, 9, 9, 2]), kernel(counts_by_row)
    assert [compiled(values), compiled(values), counts_by_row(values)] == [123] * 3
