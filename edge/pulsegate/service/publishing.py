"""Joins all that goes to a broker. Only a run with a broker imports this, and with it paho, ssl and sqlite."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.outputs.mqtt import MqttOutput
from pulsegate.outputs.output import Output
from pulsegate.outputs.spool import Spool
from pulsegate.outputs.summary import Summaries
from pulsegate.service.health import Health
from pulsegate.service.workload import Workload
from pulsegate.settings.schema import MqttSettings


@contextmanager
def broker_outputs(
    address: BrokerAddress,
    settings: MqttSettings,
    workload: Workload,
    *,
    device: str,
    spool_path: Path | None,
    live: bool,
    wait: bool,
) -> Iterator[list[Output]]:
    """Yield the outputs, after the first attempt to connect if asked to `wait`."""
    spool = Spool(spool_path)
    mqtt = MqttOutput(address, settings, spool, device=device, lasting=live)
    with spool, mqtt, Summaries(mqtt.keep_summary) as summaries:
        if wait:
            mqtt.wait_for_first_attempt()
        yield [summaries, mqtt, Health(mqtt, spool, workload)]  # a minute is saved before its last reading is seen
