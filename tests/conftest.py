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


def pytest_collection_modifyitems(items):
    for item in items:
        if reason := UNMET.get(item.name):
            item.add_marker(pytest.mark.xfail(reason=f"unmet: {reason}", raises=CoverageError, strict=True))


@pytest.fixture
def broker_port(tmp_path):
    with any_broker(tmp_path) as port:
        yield port
