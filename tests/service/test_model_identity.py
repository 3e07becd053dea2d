import hashlib
import threading

import pytest

from pulsegate.core.observation import Observation
from pulsegate.doctor.examination import examine
from pulsegate.doctor.site import Site
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.service import daemon
from pulsegate.service.metrics import Metrics
from pulsegate.service.plan import Job, Plan
from pulsegate.service.workload import Workload
from pulsegate.settings.schema import CameraSettings, Config, MeasureSettings
from tests.support.brokers import Subscriber, wait_until
from tests.support.model_sets import uncalibrated_set
from tests.support.shared import ROOT
from tests.support.traces import color_trace, write_trace


@pytest.mark.parametrize("calibrated", [True, False])
def test_health_the_metrics_the_log_and_doctor_name_the_set(tmp_path, broker_port, caplog, calibrated):
    folder = ROOT / "models" / "default" if calibrated else uncalibrated_set(tmp_path / "mine")
    sha256 = hashlib.sha256((folder / "manifest.json").read_bytes()).hexdigest()
    trace = write_trace(tmp_path / "trace.csv", color_trace(duration_s=2))
    config = Config(camera=CameraSettings(source=str(trace)), measure=MeasureSettings(models=str(folder)))
    broker = BrokerAddress(host="127.0.0.1", port=broker_port)
    job = Job(source=[Observation(t_s / 10) for t_s in range(50)], device="desk", broker=broker, quiet=True)

    with Subscriber(broker_port) as subscriber:
        daemon.run(job, config, threading.Event())
        health = wait_until(lambda: subscriber.documents("pulsegate/desk/health"))[0]
    assert health["models"] == {"name": folder.name, "sha256": sha256, "calibrated": calibrated}
    assert caplog.text.count("is not calibrated") == (not calibrated)

    labels = f'name="{folder.name}",sha256="{sha256}",calibrated="{str(calibrated).lower()}"'
    scrape = Metrics(Plan.of(job, config), Workload()).respond("/metrics", authorized=True)
    assert f"pulsegate_models_info{{{labels}}} 1\n" in scrape.body.decode()

    site = Site(config=config, device="desk", service_camera=False, service_broker=False, hidden=[])
    findings = examine(site, threading.Event(), duration_s=1).findings
    (finding,) = (each for each in findings if each.name == "models")
    assert finding.status == ("ok" if calibrated else "advice")
    assert f"{folder.name} (sha256 {sha256[:12]})" in finding.message
