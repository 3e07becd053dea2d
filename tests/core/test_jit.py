"""Kernels whose cache a power cut or a full card has damaged."""

import importlib
import sys

import numba
import pytest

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
