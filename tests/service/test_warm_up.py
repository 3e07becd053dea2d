"""What a start compiles and loads, each in a process of its own."""

import subprocess
import sys

import pytest

PRELUDE = """
import gc, sys, threading
from dataclasses import replace
import numba
from pulsegate.core.frame import Frame
from pulsegate.core.observation import Observation
from pulsegate.inference.model_set import load_model_set
from pulsegate.service import daemon
from pulsegate.settings.schema import Config
from pulsegate.sources.drawn.demo import Act, DemoSource

def compiled():
    kernels = (each for each in gc.get_objects() if type(each) is numba.core.registry.CPUDispatcher)
    kernels = (each for each in kernels if each.targetoptions.get("inline") != "always")
    return {each.__qualname__: len(each.signatures) for each in kernels if each.__module__.startswith("pulsegate")}

def play(source):
    daemon.run(daemon.Job(source=source, device="x", broker=None, quiet=True), Config(), threading.Event())

def warm_up():
    daemon.warm_up(replace(Config().measure, zone=(0.0, 0.0, 0.2, 0.2)), load_model_set("default"))
"""
EVERY_KERNEL = """
play([])
assert not any(compiled().values()), "a file run warmed up"
warm_up()
warm = compiled()
assert set(warm.values()) == {1}, f"not one signature a kernel: {warm}"
play(DemoSource([Act("", 8), Act("", 2, talking=True), Act("", 1, shaking=True), Act("", 1, present=False)]))
play(Frame(frame.t_s, frame.image[..., 1]) for frame in DemoSource([Act("", 7)]))
play(Observation.of_color(index / 30, (150 + index % 12, 100 + index % 7, 90)) for index in range(1200))
play(Observation.of_pulse(index / 25, index % 21) for index in range(1000))
assert compiled() == warm, f"compiled after the warm-up: {compiled().items() - warm.items()}"
assert not {"paho", "ssl", "sqlite3", "av", "scipy.linalg"} & sys.modules.keys(), "a library was loaded in vain"
"""
NO_COMPILER = """
warm_up()
assert "numba.np.arraymath" not in sys.modules, "numba's compiler was started"
"""


@pytest.mark.slow
def test_the_warm_up_compiles_each_kernel_once_leaves_nothing_and_the_next_start_needs_no_compiler():
    for script in (EVERY_KERNEL, NO_COMPILER):
        result = subprocess.run([sys.executable, "-c", PRELUDE + script], capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
