"""An `MqttOutput` on a loopback broker."""

from contextlib import contextmanager

from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.outputs.mqtt import MqttOutput
from pulsegate.outputs.spool import Spool
from pulsegate.reading import Reading, State
from pulsegate.settings.schema import MqttSettings

DISCOVERY = "homeassistant/device/desk/config"


class SpoolingOutput(MqttOutput):
    def __init__(self, address, settings, spool, **options):
        super().__init__(address, settings, spool, **options)
        self.spool = spool

    def keep(self, payload):
        self.spool.add(payload)
        self.send_spooled()


@contextmanager
def output(
    port, *, scheme="mqtt", device="desk", lasting=False, spool=None, set_paused=None, zones=(None,), **settings
):
    address = BrokerAddress.parse(f"{scheme}://127.0.0.1:{port}")
    spool = Spool(None) if spool is None else spool
    options = {"device": device, "lasting": lasting, "set_paused": set_paused, "zones": zones}
    with SpoolingOutput(address, MqttSettings(**settings), spool, **options) as mqtt:
        mqtt.wait_for_first_attempt()
        yield mqtt


def rate(bpm):
    return Reading(device="desk", t=1.0, state=State.OK if bpm else State.NO_FACE, bpm=bpm)
