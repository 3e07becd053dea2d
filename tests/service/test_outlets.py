import socket
from dataclasses import replace

import pytest

from pulsegate.demo.broker import free_port
from pulsegate.inference.model_set import load_model_set
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.outputs.spool import Spool
from pulsegate.service.control.pause import Pause
from pulsegate.service.outlets import Outlets
from pulsegate.service.plan import Job, Plan
from pulsegate.service.workload import Workload
from pulsegate.settings.schema import Config, PreviewSettings
from tests.support.brokers import listening, wait_until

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
