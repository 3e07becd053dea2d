"""`make service` and `make container` check that a service reads the cache which this module fills."""

import subprocess
import sys

import pytest

from tests.support.commands import environment


@pytest.mark.slow
def test_running_the_module_leaves_the_kernels_in_the_cache():
    command = [sys.executable, "-m", "pulsegate.service.precompile"]
    log = subprocess.check_output(command, env=environment(NUMBA_DEBUG_CACHE="1"), text=True)
    assert "[cache] data loaded" in log or "[cache] data saved" in log
