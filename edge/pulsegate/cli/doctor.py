"""`pulsegate doctor`: watch for some seconds, and say what keeps this site from measuring."""

import argparse
import logging
from functools import partial
from pathlib import Path

from pulsegate.cli import options
from pulsegate.cli.shell import positive, stop_on_signals
from pulsegate.errors import InputError

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument("source", nargs="?", metavar="SOURCE", help=options.SOURCE_HELP)
    options.add_settings(parser)
    parser.add_argument("--mqtt", metavar="URL", help="also try this broker")
    parser.add_argument("--device-id", metavar="ID", help="the device whose topics the broker must allow")
    parser.add_argument("--service", action="store_true", help="check only the service, its camera and its broker")
    parser.add_argument("--duration", type=positive, default=15.0, metavar="S", help="seconds to watch (default: 15)")
    parser.add_argument("--json", action="store_true", help="print one JSON document")
    parser.add_argument("--picture", type=Path, metavar="FILE", help="save a .jpg or .png with face and skin marked")
    parser.set_defaults(command=_doctor)


def _doctor(arguments: argparse.Namespace) -> int:
    stop = stop_on_signals()

    from pulsegate.doctor.site import enter_site

    site = enter_site(arguments.config, partial(options.settings, arguments))
    if arguments.picture:
        _check_picture_path(arguments.picture)

    from pulsegate.doctor import report
    from pulsegate.doctor.examination import examine, examine_service

    examination = (
        examine_service(site, stop) if arguments.service else examine(site, stop, duration_s=arguments.duration)
    )
    print(report.as_json(examination) if arguments.json else report.as_text(examination))
    if arguments.picture and examination.snapshot:
        report.save_picture(examination.snapshot, arguments.picture)
    elif arguments.picture:
        log.warning("no picture came, so %s was not written", arguments.picture)
    return 0 if examination.passed else 1


def _check_picture_path(path: Path) -> None:
    if path.suffix.lower() not in {".jpg", ".jpeg", ".png"} or not path.parent.is_dir():
        raise InputError(f"{path}: cannot save a picture there; name a .jpg or .png file in a folder that exists")
    if path.exists():
        raise InputError(f"{path} exists already; remove it, or choose another name")
