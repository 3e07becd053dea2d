"""`pulsegate run`: measure a source, and publish one reading each second."""

import argparse
import logging
import os
from dataclasses import replace
from typing import TYPE_CHECKING

from pulsegate.cli import options
from pulsegate.cli.shell import on_hangup, positive, stop_on_signals
from pulsegate.outputs.broker.address import BrokerAddress
from pulsegate.service.control.reloads import Reloads, Variables
from pulsegate.service.identity import device_id
from pulsegate.service.state import pause_path, spool_path
from pulsegate.settings.schema import Config

if TYPE_CHECKING:  # --help and a wrong setting do not wait for numpy
    from pulsegate.service.plan import Job, Plan

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument("source", nargs="?", metavar="SOURCE", help=options.SOURCE_HELP)
    options.add_settings(parser)
    options.add_hints(parser)
    parser.add_argument("--mqtt", metavar="URL", help="publish to this broker, such as mqtt://host:1883")
    parser.add_argument("--device-id", metavar="ID", help="the device's name in topics and readings")
    parser.add_argument("--realtime", action="store_true", help="play a file or the demo in real time")
    parser.add_argument("--duration", type=positive, metavar="S", help="stop after this many seconds of the source")
    parser.add_argument("--quiet", action="store_true", help="print no readings; logs still go to stderr")
    parser.add_argument("--preview", action="store_true", help="serve a page with the live picture, to aim by")
    parser.set_defaults(command=_run)


def _run(arguments: argparse.Namespace) -> int:
    def read_again(variables: Variables) -> "Plan":
        config = _settings(arguments, variables)
        return daemon.checked_plan(_job(arguments, config), config)

    stop, reloads = stop_on_signals(), Reloads(read_again)
    on_hangup(reloads.request, stop)
    config = _settings(arguments, os.environ)
    job = _job(arguments, config)

    from pulsegate.service import daemon
    from pulsegate.service.shutdown import prompt_exit

    with prompt_exit(stop):
        daemon.run(job, config, stop, reloads)
    return 0


def _settings(arguments: argparse.Namespace, variables: Variables) -> Config:
    config = options.settings(arguments, variables)
    return replace(config, preview=replace(config.preview, enabled=True)) if arguments.preview else config


def _job(arguments: argparse.Namespace, config: Config) -> "Job":
    device = device_id(config.device.id)
    broker = BrokerAddress.parse(config.mqtt.url) if config.mqtt.url else None

    from pulsegate.service.plan import Job
    from pulsegate.sources.opener import is_camera, open_source

    live = is_camera(config.camera.source)
    if not live:  # a replay must never pass for the real sensor
        device = arguments.device_id or f"{device}-replay"
        if broker and not arguments.mqtt:
            log.info("not publishing: a file or the demo goes to a broker only with --mqtt")
            broker = None
    return Job(
        source=open_source(config.camera, options.hints(arguments)),
        live=live,
        device=device,
        broker=broker,
        spool_path=spool_path(device) if broker else None,
        pause_path=pause_path(device) if broker and (live or arguments.realtime) else None,
        realtime=arguments.realtime,
        duration_s=arguments.duration,
        quiet=arguments.quiet,
    )
