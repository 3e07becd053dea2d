"""`pulsegate demo`: watch the gate open and close on a drawn face, through a broker on this machine."""

import argparse
import sys

from pulsegate.cli.shell import stop_on_signals


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument("--fast", action="store_true", help="do not wait for real time")
    parser.set_defaults(command=_demo)


def _demo(arguments: argparse.Namespace) -> int:
    stop = stop_on_signals()

    from pulsegate.demo.show import run_demo

    run_demo(sys.stdout, stop, realtime=not arguments.fast)
    return 0
