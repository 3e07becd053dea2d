from types import SimpleNamespace

from pulsegate.core import retry


def test_waits_grow_to_a_limit_and_start_over_only_after_a_real_recovery(monkeypatch, caplog):
    clock = SimpleNamespace(now_s=100.0, monotonic=lambda: clock.now_s)
    monkeypatch.setattr(retry, "time", clock)
    attempts = retry.Retry()
    waits_s = [attempts.failed("unplugged") for _ in range(20)]
    assert waits_s[0] <= 1 < waits_s[1] < waits_s[2] < waits_s[3]
    assert max(waits_s) <= 10
    assert caplog.text.count("unplugged") == 1
    attempts.succeeded()
    assert attempts.failed("unplugged") > 5
    attempts.succeeded()
    clock.now_s += 60
    assert attempts.failed("unplugged") <= 1
