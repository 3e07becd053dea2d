"""`pulsegate run`: measure a source, and publish one reading each second."""

import argparse
import logging
from dataclasses import replace

from pulsegate.cli import options
from pulsegate.cli.shell import positive, stop_on_signals
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.service.identity import device_id
from pulsegate.service.state import spool_path

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument("source", nargs="?", metavar="SOURCE", help=options.SOURCE_HELP)
    options.add_settings(parser)
    options.add_hints(parser)
    parser.add_argument("--mqtt", metavar="URL", help="publish to this broker, such as mqtt://host:1883")
    parser.add_argument("--device-id", metavar="ID", help="the device's name in topics and readings")
    parser.add_argument("--realtime", action="store_true", help="play a file or the demo at its own pace")
    parser.add_argument("--duration", type=positive, metavar="S", help="stop after this many seconds of the source")
    parser.add_argument("--quiet", action="store_true", help="print no readings; logs still go to stderr")
    parser.add_argument("--preview", action="store_true", help="serve a page with the live picture, to aim by")
    parser.set_defaults(command=_run)


def _run(arguments: argparse.Namespace) -> int:
    stop = stop_on_signals()
    config = options.settings(arguments)
    if arguments.preview:
        config = replace(config, preview=replace(config.preview, enabled=True))
    device = device_id(config.device.id)
    broker = BrokerAddress.parse(config.mqtt.url) if config.mqtt.url else None

    from pulsegate.service import daemon
    from pulsegate.service.shutdown import prompt_exit
    from pulsegate.sources.opener import is_camera, open_source

    live = is_camera(config.camera.source)
    if not live:  # a replay must never pass for the real sensor
        device = arguments.device_id or f"{device}-replay"
        if broker and not arguments.mqtt:
            log.info("not publishing: a file or the demo goes to a broker only with --mqtt")
            broker = None
    job = daemon.Job(
        source=open_source(config.camera, rate_hz=arguments.sample_rate),
        live=live,
        device=device,
        broker=broker,
        spool_path=spool_path(device) if broker else None,
        realtime=arguments.realtime,
        duration_s=arguments.duration,
        quiet=arguments.quiet,
    )
    with prompt_exit(stop):
        daemon.run(job, config, stop)
    return 0
