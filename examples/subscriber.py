"""Print every device's heart rate: `python subscriber.py HOST [PORT]`."""

import json
import sys

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion


def subscribe(client: Client, *_: object) -> None:
    """Subscribe on every connection, so that a restart of the broker is survived."""
    client.subscribe("pulsegate/+/reading")


def show(_client: Client, _userdata: object, message: MQTTMessage) -> None:
    """Treat every state but `ok` as no rate: later releases may add states."""
    reading = json.loads(message.payload)
    rate = f"{reading['bpm']} bpm" if reading["state"] == "ok" else f"no rate ({reading['reason'] or reading['state']})"
    print(f"{reading['device']}: {rate}", flush=True)


client = Client(CallbackAPIVersion.VERSION2)
client.on_connect = subscribe
client.on_message = show
client.connect(sys.argv[1], int(sys.argv[2]) if sys.argv[2:] else 1883)
client.loop_forever()
