"""Two zones, from a trace to a real broker."""

import json

import pytest

from pulsegate.core.observation import Background, Observation
from pulsegate.outputs.spool import Spool
from pulsegate.sources.traces.trace_writer import TraceWriter
from tests.support.brokers import Mosquitto, Subscriber, free_port, needs_mosquitto, wait_until
from tests.support.commands import readings
from tests.support.traces import person

pytestmark = pytest.mark.slow

DISCOVERY = "homeassistant/device/x/config"


def sofa(path, zones=("left", "right")):
    """On the left, two people follow each other. The right is empty at first."""
    with TraceWriter(path, zones=zones) as writer:
        for t_s in (index / 30 for index in range(30 * 44)):
            left = person(t_s, 66, zone=zones[0]) if t_s < 21.5 else person(t_s, 96, track=3, zone=zones[0])
            right = [person(t_s, 120, track=2, zone=zones[1])] if 5.5 < t_s < 30.5 else []
            writer.write(Observation(t_s, (left, *right), Background(None)))
    return path


def published(trace, port, tmp_path, **variables):
    with Subscriber(port, "#") as subscriber:
        flags = "--mqtt", f"127.0.0.1:{port}", "--device-id", "x"
        printed = readings(trace, *flags, env={"STATE_DIRECTORY": tmp_path, **variables})
        wait_until(lambda: subscriber.payloads("pulsegate/x/status")[-2:] == ["online", "offline"])
    return printed, subscriber


def test_each_zone_has_its_topics_and_each_person_a_result_and_a_visit(tmp_path, broker_port):
    printed, broker = published(sofa(tmp_path / "sofa.csv"), broker_port, tmp_path, PULSEGATE_MQTT_WAVEFORM="true")
    assert [(each["t"], each["zone"]) for each in printed] == [(t, z) for t in range(1, 45) for z in ("left", "right")]
    own = {message.topic.removeprefix("pulsegate/x/") for message in broker.messages} - {DISCOVERY}
    assert {topic for topic in own if not topic.startswith("zones/")} == {"status", "health"}
    for topic in ("result", "visit"):
        documents = [each for z in ("left", "right") for each in broker.documents(f"pulsegate/x/zones/{z}/{topic}")]
        assert [each["visit"] for each in documents] == [1, 3, 2]
        assert [each["bpm_median"] for each in documents] == pytest.approx([66, 96, 120], abs=3)
    assert [each["duration_s"] for each in documents] == [21, 23, 25]
    (summary,) = broker.documents("pulsegate/x/zones/left/summary")
    assert (summary["zone"], summary["visits"], summary["run_id"]) == ("left", 2, documents[0]["run_id"])
    rated_t = [each["t"] for each in printed if each["zone"] == "right" and each["bpm"]]
    assert [wave["t"] for wave in broker.documents("pulsegate/x/zones/right/pulse")] == rated_t


def test_visits_wait_for_the_broker_and_a_removed_zone_leaves_home_assistant(tmp_path, broker_port):
    flags = "--mqtt", f"127.0.0.1:{free_port()}", "--device-id", "x"
    readings(sofa(tmp_path / "old.csv"), *flags, env={"STATE_DIRECTORY": tmp_path})
    _, broker = published(sofa(tmp_path / "new.csv", ("left", "chair")), broker_port, tmp_path)
    assert [each["visit"] for each in broker.documents("pulsegate/x/zones/left/visit")] == [1, 3, 1, 3]
    assert len(broker.documents("pulsegate/x/zones/right/visit")) == 1
    assert len(broker.documents("pulsegate/x/zones/left/result")) == 2
    assert not broker.documents("pulsegate/x/zones/left/pulse")
    components = broker.documents(DISCOVERY)[0]["components"]
    assert components["zone-chair-result"]["state_topic"] == "pulsegate/x/zones/chair/result"
    assert components["zone-right-bpm"] == components["bpm"] == {"platform": "sensor"}


@needs_mosquitto
def test_a_broker_that_denies_visits_still_gets_the_summaries_and_the_visits_are_kept(tmp_path):
    (acl := tmp_path / "acl").write_text("topic readwrite #\ntopic deny pulsegate/x/zones/+/visit\n")
    with Mosquitto(tmp_path, "allow_anonymous true", f"acl_file {acl}") as mosquitto:
        _, broker = published(sofa(tmp_path / "sofa.csv"), mosquitto.port, tmp_path)
    assert len(broker.documents("pulsegate/x/zones/left/summary")) == 1
    with Spool(tmp_path / "spool-x.sqlite") as spool:
        assert (len(spool), json.loads(spool.oldest().payload)["visit"]) == (3, 1)
