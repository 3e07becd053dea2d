import http.client
import json
import re
import shutil
import subprocess
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

import pytest

from pulsegate.demo.broker import free_port
from pulsegate.errors import InputError
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.reading import Reading, Reason, State
from pulsegate.service.control.pause import Pause
from pulsegate.service.outlets import Outlets
from pulsegate.service.plan import Job, Plan
from pulsegate.service.workload import Workload
from pulsegate.settings.schema import Config, DeviceSettings, MetricsSettings
from pulsegate.vitals.report import Report
from tests.support import manual
from tests.support.brokers import Subscriber, listening, wait_until
from tests.support.daemons import Daemon
from tests.support.shared import ROOT
from tests.support.traces import color_trace, write_trace

EXAMPLES = ROOT / "examples" / "prometheus"
TOKEN, LOCATION = "open#sesame", 'Küche "B" \\ 2'
needs_prometheus = pytest.mark.skipif(not all(map(shutil.which, ["prometheus", "promtool"])), reason="needs Prometheus")


def plan(broker=None, location=LOCATION, **metrics):
    config = Config(device=DeviceSettings(location=location), metrics=MetricsSettings(**metrics))
    return Plan(Job(source=[], live=True, device="desk", broker=broker, quiet=True), config, None)


def get(port, path="/metrics", **headers):
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=30)) as connection:
        connection.request("GET", path, headers=headers)
        response = connection.getresponse()
        return response.status, response.read().decode()


@contextmanager
def served(**metrics):
    port, workload = free_port(), Workload()
    with Outlets(Pause(), workload) as outlets:
        outlets.follow(plan(enabled=True, port=port, **metrics))
        yield outlets, workload, port


def scraped(bpm):
    with served() as (outlets, workload, port):
        workload.camera_problem = "refused; log in"
        for t in range(1, 81):
            left = {"state": State.OK, "bpm": bpm} if t > 65 else {"state": State.UNRELIABLE, "reason": Reason.MOTION}
            outlets.publish(Report(Reading(device="desk", zone="left", t=t, breaths_per_min=bpm / 5, **left)))
            outlets.publish(Report(Reading(device="desk", zone="right", t=t, state=State.NO_FACE)))
        return get(port)[1]


def test_it_counts_each_zone_s_readings_and_does_not_depend_on_the_rates():
    slow, fast = (
        {line for line in scraped(bpm).splitlines() if re.match("pulsegate_(?!temp)", line)} for bpm in (50, 90)
    )
    assert slow == fast
    assert slow >= {
        'pulsegate_readings_total{zone="left",state="ok"} 15',
        'pulsegate_readings_total{zone="right",state="ok"} 0',
        'pulsegate_reasons_total{zone="left",reason="motion"} 65',
        'pulsegate_coverage_ratio{zone="left"} 0.25',
        'pulsegate_problem{part="camera"} 1',
    }


def test_the_manual_and_the_alert_rules_name_real_metrics():
    names = set(re.findall(r"# TYPE (\w+)", scraped(72)))
    assert manual.first_column("metrics", "Metrics") == names
    assert set(re.findall(r"pulsegate_\w+", (EXAMPLES / "alerts.yml").read_text())) <= names


def test_it_is_guarded_as_the_live_page_is_and_shows_no_picture():
    bearer = {"Authorization": f"Bearer {TOKEN}"}
    with served(token=TOKEN) as (outlets, _, port):
        assert [get(port, path, **bearer)[0] for path in ("/metrics", "/picture.jpg", "/status.json")] == [
            200,
            404,
            404,
        ]
        assert get(port)[0] == get(port, Authorization="Bearer wrong")[0] == 403
        assert get(port, Host="rebound.example", **bearer)[0] == 403
        with pytest.raises(InputError, match=r"set \[metrics\] token"):
            outlets.follow(plan(enabled=True, host="0.0.0.0", port=port))
        assert get(port, **bearer)[0] == 200
        outlets.follow(plan(port=port))  # it is off by default
        wait_until(lambda: not listening(port))


def test_the_location_reaches_health_and_home_assistant_also_after_a_reload(broker_port):
    broker, seconds = BrokerAddress(host="127.0.0.1", port=broker_port), iter(range(1, 10**6))

    def health_has(location):
        outlets.publish(Report(Reading(device="desk", t=next(seconds), state=State.NO_FACE)))
        return location in [health["location"] for health in subscriber.documents("pulsegate/desk/health")]

    with Subscriber(broker_port) as subscriber, Outlets(Pause(), Workload()) as outlets:
        for location in (None, LOCATION):
            outlets.follow(plan(broker, location))
            wait_until(partial(health_has, location))
    announcements = subscriber.documents("homeassistant/device/desk/config")
    assert [each["device"].get("suggested_area", "absent") for each in announcements] == ["absent", LOCATION]


@pytest.mark.parametrize("location", ["two\nlines", "x" * 101])
def test_a_location_that_is_no_short_line_is_refused(location):
    with pytest.raises(InputError, match="location"):
        DeviceSettings(location=location)


@needs_prometheus
def test_promtool_accepts_the_metrics_and_each_alert_fires_for_its_fault_only():
    subprocess.run(["promtool", "check", "metrics"], input=scraped(72).encode(), check=True)
    subprocess.run(["promtool", "test", "rules", Path(__file__).with_name("alerts_test.yml")], check=True)


@needs_prometheus
@pytest.mark.slow
def test_prometheus_scrapes_the_daemon_with_the_example_configuration(tmp_path):
    port, web_port = free_port(), free_port()
    config = shutil.copytree(EXAMPLES, tmp_path / "prometheus") / "prometheus.yml"
    text, count = re.subn(r"targets: .*", f'targets: ["127.0.0.1:{port}"]', config.read_text().replace("30s", "2s"))
    assert count == 1
    config.write_text(text)
    config.with_name("pulsegate.token").write_text(f"{TOKEN}\n")
    settings = {"METRICS_ENABLED": "true", "METRICS_PORT": port, "METRICS_TOKEN": TOKEN, "DEVICE_LOCATION": LOCATION}
    variables = {f"PULSEGATE_{name}": str(value) for name, value in settings.items()}
    trace = write_trace(tmp_path / "trace.csv", color_trace(duration_s=400))
    flags = [
        f"--config.file={config}",
        f"--web.listen-address=127.0.0.1:{web_port}",
        f"--storage.tsdb.path={tmp_path}/db",
    ]

    def query(expression):
        status, body = get(web_port, f"/api/v1/query?query={expression}") if listening(web_port) else (0, "")
        return json.loads(body)["data"]["result"] if status == 200 else []

    with Daemon(tmp_path, trace, "--realtime", **variables) as daemon:
        daemon.wait_for_readings(1)
        with subprocess.Popen(["prometheus", *flags]) as prometheus:
            try:
                wait_until(lambda: query("pulsegate_coverage_ratio>0"))
                assert query("pulsegate_new_frames_total>100")
                assert query("pulsegate_info")[0]["metric"]["location"] == LOCATION
            finally:
                prometheus.kill()
