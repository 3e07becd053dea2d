"""What both commands share: logs on stderr, one line for an error, and the exit codes."""

import argparse
import io
import logging
import math
import os
import signal
import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from types import ModuleType
from typing import NoReturn

from pulsegate.core.text import float_or_nan, one_line
from pulsegate.errors import InputError, PulsegateError


class Parser(argparse.ArgumentParser):
    """Takes no abbreviated flags, which a later flag would make ambiguous, and reports bad usage in one line."""

    def __init__(self, *, prog: str, description: str | None = None, **_: object) -> None:
        super().__init__(prog=prog, description=description, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        """Exit 2."""
        self.exit(2, f"{self.prog}: error: {one_line(message)}; see '{self.prog} --help'\n")


class VersionAction(argparse.Action):
    """`--version`, which looks the version up only when asked."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        """Print the version and exit."""
        from importlib.metadata import version

        print(f"pulsegate {version('pulsegate')}")
        parser.exit()


def add_commands(parser: Parser, modules: Mapping[str, ModuleType]) -> None:
    """Add a command for each module, which has a `configure(parser)` and a docstring of the form "name: summary"."""
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, module in modules.items():
        summary = (module.__doc__ or "").partition(": ")[2]
        module.configure(commands.add_parser(name, help=summary, description=summary))


def execute(parser: Parser, argv: Sequence[str] | None) -> int:
    """Run the `command` that `parser` picks, and return the exit code."""
    parser.add_argument("--version", action=VersionAction, nargs=0, help="print the version and exit")
    arguments = parser.parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a file's name may have letters that the terminal's encoding lacks
        sys.stdout.reconfigure(errors="backslashreplace")
    logging.basicConfig(format=f"{parser.prog}: %(message)s")
    for package in ("pulsegate", "pulsegate_convert"):
        logging.getLogger(package).setLevel(logging.INFO)
    try:
        return int(arguments.command(arguments))
    except BrokenPipeError:  # whoever read the output has had enough, as `head` does
        discard_stdout()
        return 0
    except (PulsegateError, OSError) as error:
        print(f"{parser.prog}: error: {one_line(str(error))}", file=sys.stderr)
        return exit_code(error)
    except KeyboardInterrupt:
        return 128 + signal.SIGINT


def discard_stdout() -> None:
    """Send all further output nowhere, so that a closed pipe raises no more errors."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def exit_code(error: Exception) -> int:
    """Return 2 for bad usage, settings or input, and 1 for a failure at run time."""
    return 2 if isinstance(error, InputError) else 1


def stop_on_signals() -> threading.Event:
    """Return an event that SIGTERM and Ctrl-C set."""
    stop = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        # From a thread: the handler may interrupt a `wait` that holds the event's own lock.
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    return stop


def on_hangup(reload: Callable[[], object], stop: threading.Event) -> None:
    """Have SIGHUP call `reload`. If it comes because the terminal has closed, it sets `stop`, except under nohup."""
    ends_with_terminal = _has_terminal() and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN

    def handle(*_: object) -> None:
        if ends_with_terminal and not _has_terminal():
            threading.Thread(target=stop.set).start()
        else:
            reload()

    signal.signal(signal.SIGHUP, handle)


def _has_terminal() -> bool:
    try:
        os.close(os.open(os.ctermid(), os.O_RDONLY | os.O_NONBLOCK))
    except OSError:
        return False
    return True


def positive(text: str) -> float:
    """Parse an argument that must be a number above zero."""
    value = float_or_nan(text)
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0")
    return value
