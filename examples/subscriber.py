"""Print every device's heart rate: `python subscriber.py HOST [PORT]`."""

import json
import sys

from paho.mqtt import subscribe
from paho.mqtt.client import Client, MQTTMessage


def show(_client: Client, _userdata: object, message: MQTTMessage) -> None:
    """Treat every state but `ok` as no rate: later releases may add states."""
    reading = json.loads(message.payload)
    rate = f"{reading['bpm']} bpm" if reading["state"] == "ok" else f"no rate ({reading['reason'] or reading['state']})"
    print(f"{reading['device']}: {rate}", flush=True)


subscribe.callback(show, "pulsegate/+/reading", hostname=sys.argv[1], port=int(sys.argv[2]) if sys.argv[2:] else 1883)
