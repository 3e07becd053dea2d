import os

import pytest

from pulsegate.service.notify import Notifier
from tests.support.daemons import NotifySocket


@pytest.mark.parametrize(("pid", "pings"), [(os.getpid, ["WATCHDOG=1"]), (os.getppid, [])])
def test_the_watchdog_is_fed_by_taking_frames_and_only_by_the_process_that_it_watches(monkeypatch, pid, pings):
    with NotifySocket() as systemd:
        for name, value in {"NOTIFY_SOCKET": systemd.name, "WATCHDOG_USEC": 10**10, "WATCHDOG_PID": pid()}.items():
            monkeypatch.setenv(name, str(value))
        with Notifier() as notifier:
            frames = notifier.feeding_watchdog(range(100))
            assert systemd.heard() == []
            assert list(frames) == list(range(100))
            assert systemd.heard() == pings
