import os
import socket
from dataclasses import replace

import pytest

from pulsegate.demo.broker import free_port
from pulsegate.errors import InputError
from pulsegate.inference.model_set import load_model_set
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.outputs.spool import Spool
from pulsegate.reading import Reading, State
from pulsegate.service.control.pause import Pause
from pulsegate.service.outlets import Outlets
from pulsegate.service.plan import Job, Plan
from pulsegate.service.workload import Workload
from pulsegate.settings.schema import Config, PreviewSettings
from pulsegate.vitals.report import Report
from tests.support.brokers import Subscriber, listening, wait_until

JOB = Job(source=[], live=True, device="desk", broker=None)


@pytest.fixture
def outlets():
    with Outlets(Pause(), Workload()) as outlets:
        yield outlets


def test_a_busy_preview_port_is_shown_as_a_problem_and_taken_once_it_is_free(outlets):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        outlets.follow(Plan(JOB, Config(preview=PreviewSettings(enabled=True, port=port)), load_model_set("default")))
        assert f"127.0.0.1:{port}" in outlets.problems()["preview"]
    wait_until(lambda: listening(port) and not outlets.problems()["preview"])


def test_summaries_that_a_new_id_leaves_behind_are_named_and_kept(outlets, tmp_path, caplog):
    for device, count in {"desk": 1, "old": 2, "drained": 0}.items():
        with Spool(tmp_path / f"spool-{device}.sqlite") as spool:
            for _ in range(count):
                spool.add("{}")
    (tmp_path / "spool-damaged.sqlite").write_text("no database")
    absent = BrokerAddress(host="127.0.0.1", port=free_port())
    job = replace(JOB, broker=absent, spool_path=tmp_path / "spool-desk.sqlite")
    outlets.follow(Plan(job, Config(), load_model_set("default")))
    assert [line for line in caplog.messages if "summaries wait" in line] == [
        f"2 summaries wait in {tmp_path}/spool-old.sqlite; only a run with the device id old sends them"
    ]
    with Spool(tmp_path / "spool-old.sqlite") as old:
        assert len(old) == 2


def test_a_second_daemon_of_one_id_is_refused_by_the_first_one_s_process_id_until_that_has_ended(tmp_path):
    def plan(port, folder):
        spool = tmp_path / folder / "spool-desk.sqlite"
        return Plan(replace(JOB, broker=BrokerAddress(host="127.0.0.1", port=port), spool_path=spool), Config(), None)

    port, other_port = free_port(), free_port()
    with Outlets(Pause(), Workload()) as second:
        with Outlets(Pause(), Workload()) as first:
            first.follow(plan(port, "first"))
            for clash in (plan(port, "second"), plan(other_port, "first")):
                with pytest.raises(InputError, match=f"id desk is in use by .* process id {os.getpid()}"):
                    second.follow(clash)
            assert not (tmp_path / "second").exists()
        second.follow(plan(port, "first"))


def test_summaries_that_wait_in_memory_outlast_a_reload(outlets, tmp_path, broker_port):
    (tmp_path / "state").write_text("a file is in the way")
    job = replace(JOB, spool_path=tmp_path / "state" / "spool-desk.sqlite", quiet=True)
    outlets.follow(Plan(replace(job, broker=BrokerAddress(host="127.0.0.1", port=free_port())), Config(), None))
    for t in range(1, 126):
        outlets.publish(Report(Reading(device="desk", t=float(t), state=State.NO_FACE)))
    with Subscriber(broker_port) as subscriber:
        outlets.follow(Plan(replace(job, broker=BrokerAddress(host="127.0.0.1", port=broker_port)), Config(), None))
        wait_until(lambda: len(subscriber.payloads("pulsegate/desk/summary")) == 3)
    assert [summary["duration_s"] for summary in subscriber.documents("pulsegate/desk/summary")] == [60, 60, 5]
