"""Plays the demo's story through the daemon, and prints what a subscriber receives beside the truth."""

import json
import threading
from typing import Any, TextIO

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from pulsegate.core.advice import ADVICE
from pulsegate.demo.broker import embedded_broker
from pulsegate.errors import PulsegateError
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.service import daemon
from pulsegate.settings.schema import Config, MeasureSettings, ResultSettings
from pulsegate.sources.drawn.demo import DEMO_BPM, DEMO_BREATHS_PER_MIN, GUEST_BPM, Act, DemoSource

STORY = (
    Act("sits still", 2),
    Act("has company", 18, guest=True),
    Act("shakes", 7, shaking=True),
    Act("sits still", 10),
    Act("has left", 4, present=False),
    Act("is back", 20),
    Act("has left", 6, present=False),
    Act("fidgets", 18, shaking=True),
)
_DEVICE = "demo"
_TOPICS = ("zones/+/reading", "zones/+/result", "zones/+/visit", "status")
_TIMEOUT_S = 5.0
_ROW = "{:>4}  {:<12}{:>8}{:>8}{:>12}{:>9}  {}"
_GREEN, _YELLOW, _PLAIN = "\033[32m", "\033[33m", "\033[0m"


def run_demo(out: TextIO, stop: threading.Event, *, realtime: bool) -> None:
    """Run the story to its end, or until `stop` is set."""
    source = DemoSource(STORY, width=540)  # the chest is only just in view; at some widths the face's box leaves it out
    subscribed, offline = threading.Event(), threading.Event()

    def show(_client: Client, _userdata: object, message: MQTTMessage) -> None:
        if (topic := message.topic.rpartition("/")[2]) == "status":
            if message.payload == b"offline":
                offline.set()
        elif topic != "reading":
            print(_visit_line(topic, json.loads(message.payload)), file=out, flush=True)
        elif (reading := json.loads(message.payload))["zone"] == "1" or reading["visit"]:
            print(_row(reading, source.act_at(reading["t"] - 0.5), colored=out.isatty()), file=out, flush=True)

    with embedded_broker() as port:
        subscriber = Client(CallbackAPIVersion.VERSION2)
        subscriber.on_message = show
        subscriber.on_subscribe = lambda *_: subscribed.set()
        subscriber.connect("127.0.0.1", port)
        subscriber.subscribe([(f"pulsegate/{_DEVICE}/{topic}", 0) for topic in _TOPICS])
        subscriber.loop_start()
        try:
            if not subscribed.wait(_TIMEOUT_S):
                raise PulsegateError("the demo's broker does not answer; try 'pulsegate run demo --realtime'")
            print(
                f"A drawn person takes {DEMO_BREATHS_PER_MIN:.0f} breaths a minute, and a guest comes and goes.",
                file=out,
            )
            print(f"A subscriber to pulsegate/{_DEVICE}/zones/+/reading, result and visit receives:\n", file=out)
            print(
                _ROW.format("t", "the face", "true bpm", "bpm", "confidence", "breaths", "state"), file=out, flush=True
            )
            broker = BrokerAddress(host="127.0.0.1", port=port, mqtt5=False)
            job = daemon.Job(source=source, device=_DEVICE, broker=broker, realtime=realtime, quiet=True)
            daemon.run(job, Config(measure=MeasureSettings(people=2), result=ResultSettings(timeout_s=17)), stop)
            offline.wait(_TIMEOUT_S)
        finally:
            subscriber.disconnect()
            subscriber.loop_stop()


def _visit_line(topic: str, visit: dict[str, Any]) -> str:
    rate = f"{visit['bpm_median']} bpm" if visit["bpm_median"] else "no rate"
    line = (
        f"      -> {topic}: number {visit['visit']}, in zone {visit['zone']}, has {rate} over {visit['duration_s']} s"
    )
    if visit["confidence"]:
        return f"{line}, at a confidence of {visit['confidence']:.3f}"
    return "{}: {}. {}".format(line, *ADVICE[visit["reason"]]) if visit["reason"] else line


def _row(reading: dict[str, Any], act: Act | None, *, colored: bool) -> str:
    caption, truth = (act.caption, f"{DEMO_BPM:.1f}" if act.present else "-") if act else ("", "-")
    if reading["zone"] != "1":
        caption, truth = "  a guest", f"{GUEST_BPM:.1f}"
    bpm, breaths = ("-" if reading[key] is None else f"{reading[key]:.1f}" for key in ("bpm", "breaths_per_min"))
    confidence = "-" if reading["confidence"] is None else f"{reading['confidence']:.2f}"
    state = reading["state"] + (f" ({reading['reason']})" if reading["reason"] else "")
    if colored:
        state = f"{_GREEN if reading['state'] == 'ok' else _YELLOW}{state}{_PLAIN}"
    return _ROW.format(round(reading["t"]), caption, truth, bpm, confidence, breaths, state)
