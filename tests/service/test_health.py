import json
from types import SimpleNamespace

from pulsegate.outputs.spool import Spool
from pulsegate.reading import Reading, State
from pulsegate.service import machine
from pulsegate.service.health import Health
from pulsegate.service.workload import Workload


def test_health_comes_every_30_s_and_after_each_connection_and_shows_an_overload(tmp_path, monkeypatch):
    (thermal := tmp_path / "temp").write_text("51234\n")
    monkeypatch.setattr(machine, "_TEMPERATURE", thermal)
    reports, workload = [], Workload()
    mqtt = SimpleNamespace(
        announcement_count=0, problem=None, send=lambda _topic, payload: reports.append(json.loads(payload))
    )
    health = Health(mqtt, Spool(None), workload)
    for t in range(1, 111):
        workload.frames += 30
        workload.repeated_frames += 5
        if t == 40:
            workload.shed_frames, workload.latency_s = 70, 2.5
        mqtt.announcement_count += t == 70
        health.publish(Reading(device="desk", t=t, state=State.NO_FACE))
    keys = ("uptime_s", "frame_rate_hz", "dropped_frames", "overloaded", "latency_s", "temperature_c")
    assert [tuple(report[key] for key in keys) for report in reports] == [
        (30, 25, 0, False, 0, 51.2),
        (60, 25, 70, True, 2.5, 51.2),
        (72, 25, 70, False, 0, 51.2),
        (102, 25, 70, False, 0, 51.2),
    ]
