import itertools
import os

import cv2
import pytest
from hypothesis import HealthCheck, settings

from tests.support.brokers import any_broker
from tests.unmet import UNMET, CoverageError

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, suppress_health_check=HealthCheck)
settings.load_profile("seeded")
cv2.setNumThreads(1)  # the tests already fill every core


@pytest.hookimpl(wrapper=True, optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than there are cores, because many tests wait for a daemon that runs in real time."""
    return (yield) + 1


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.get_closest_marker("long"):
            item.add_marker(pytest.mark.slow)
        if reason := UNMET.get(item.name):
            item.add_marker(pytest.mark.xfail(reason=f"unmet: {reason}", raises=CoverageError, strict=True))
    yield  # the others deselect tests
    items[:] = _long_tests_first(items, int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", 1)))


def _long_tests_first(items, workers):
    """`--dist worksteal` gives each worker an equal run of the list. Deal the long tests to the heads of those runs."""
    long = [item for item in items if item.get_closest_marker("long")]
    rest, ordered = (item for item in items if item not in long), []
    for worker in range(workers):
        head, size = long[worker::workers], (len(items) - len(ordered)) // (workers - worker)
        ordered += [*head, *itertools.islice(rest, max(0, size - len(head)))]
    return [*ordered, *rest]


@pytest.fixture
def broker_port(tmp_path):
    with any_broker(tmp_path) as port:
        yield port
