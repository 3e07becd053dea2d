import pytest

from pulsegate.core import retry
from pulsegate.outputs import announcer, backlog


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(retry, "_FIRST_WAIT_S", 0.02)
    monkeypatch.setattr(retry, "_LONGEST_WAIT_S", 0.1)
    for module in (announcer, backlog):
        monkeypatch.setattr(module, "RETRY_S", 0.1)
    monkeypatch.setattr(announcer, "_SET_UP_S", 0.1)
