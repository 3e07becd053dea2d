"""The schemas against the real messages and files."""

import json
import shutil

import numpy as np
import pytest
from jsonschema import Draft202012Validator, ValidationError

from pulsegate.cli.schema import DOCUMENTS, document_schema
from pulsegate.reading import Reading, State
from tests.support import manual
from tests.support.brokers import Subscriber, wait_until
from tests.support.commands import assert_clear_error, run
from tests.support.shared import ROOT
from tests.support.traces import color_trace, write_trace

COMMANDS = ("doctor", "benchmark", "analysis")  # their documents are not published


def closed(schema):
    """Return a schema that allows no key and no value of an enum that it does not name."""
    if not isinstance(schema, dict):
        return schema
    limits = {"additionalProperties": False} if "properties" in schema else {}
    limits |= {"enum": [*schema["examples"], None]} if "examples" in schema else {}
    return {key: closed(value) for key, value in schema.items()} | limits


def assert_described(name, documents):
    assert documents, name
    for document in documents:
        Draft202012Validator(closed(document_schema(name))).validate(document)


@pytest.fixture
def trace(tmp_path):
    rows = color_trace(duration_s=70)
    return write_trace(tmp_path / "trace.csv", rows[(rows[:, 0] < 45) | (rows[:, 0] > 55)])


@pytest.mark.parametrize("name", DOCUMENTS)
def test_each_is_a_valid_schema(name):
    Draft202012Validator.check_schema(document_schema(name))


def test_later_keys_and_states_pass_but_a_missing_key_or_a_wrong_type_does_not():
    validator = Draft202012Validator(json.loads(run("schema", "reading").stdout))
    reading = json.loads(Reading(device="desk", t=1.0, state=State.OK, bpm=72.0).to_json())
    validator.validate(reading | {"state": "asleep", "spo2_percent": 98})
    for wrong in (reading | {"bpm": "72"}, reading | {"schema": 2}, {k: v for k, v in reading.items() if k != "bpm"}):
        with pytest.raises(ValidationError):
            validator.validate(wrong)


def test_an_unknown_name_is_answered_with_the_known_ones():
    assert_clear_error(run("schema", "readings"), *DOCUMENTS)


@pytest.mark.slow
@pytest.mark.parametrize("source", ["trace", "demo"])
def test_every_document_that_is_published_has_a_schema_and_fits_it(tmp_path, trace, broker_port, source):
    """An old spool's summaries go out too. The demo adds zones, breathing and the time of day."""
    shutil.copy(ROOT / "tests" / "formats" / "version_1" / "spool.sqlite", tmp_path / "spool-x.sqlite")
    arguments = [trace] if source == "trace" else ["demo", "--realtime", "--people", 2, "--duration", 22]
    variables = {"STATE_DIRECTORY": tmp_path, "PULSEGATE_MQTT_WAVEFORM": "true"}
    with Subscriber(broker_port, "pulsegate/#") as subscriber:
        run("run", *arguments, "--mqtt", f"127.0.0.1:{broker_port}", "--device-id", "x", env=variables)
        wait_until(lambda: "offline" in subscriber.payloads("pulsegate/x/status"))
    topics = {message.topic for message in subscriber.messages if message.payload.startswith(b"{")}
    assert {topic.rpartition("/")[2] for topic in topics} == DOCUMENTS.keys() - {*COMMANDS, "day", "today"}
    for topic in topics:
        assert_described(topic.rpartition("/")[2], subscriber.documents(topic))
    assert "visits" not in subscriber.documents("pulsegate/x/summary")[0]


def test_the_manual_names_each():
    assert manual.first_column("schemas", "Documents") == set(DOCUMENTS)


@pytest.mark.slow
def test_doctor_s_document_fits():
    assert_described("doctor", [json.loads(run("doctor", "demo", "--json", "--duration", 2).stdout)])


@pytest.mark.slow
def test_the_analysis_fits_with_a_reference_without_a_pulse_and_with_a_failure(tmp_path, trace):
    truth = np.column_stack([np.arange(70), np.full(70, 72)])
    np.savetxt(tmp_path / "trace.truth.csv", truth, delimiter=",", header="t,bpm", comments="")
    write_trace(tmp_path / "short.csv", color_trace(duration_s=3, strength=0))
    (tmp_path / "empty.csv").touch()
    run("analyze", tmp_path, "--output", tmp_path / "out")
    document = json.loads((tmp_path / "out" / "analysis.json").read_text())
    assert (len(document["recordings"]), len(document["failures"]), bool(document["reference"])) == (2, 1, True)
    assert_described("analysis", [document])
