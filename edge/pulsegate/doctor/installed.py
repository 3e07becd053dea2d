"""The installed service: what systemd hands it, and how it says that it is doing."""

import os
import re
import shlex
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

from pulsegate.service.notify import parse_status
from pulsegate.settings import loader

# As in the unit.
_STATE_FOLDER = Path("/var/lib/pulsegate")
_SECRETS = ("environment", "mqtt_password", "mqtt_key")
_SYSTEMCTL_S = 10.0

# EnvironmentFile= in systemd.exec(5): quotes count only at a value's start, and a # only at a line's.
_QUOTED = r"""'[^']*'|"(?:\\.|[^"\\])*\""""
_ASSIGNMENT = re.compile(
    rf"^[ \t]*([A-Za-z_]\w*)[ \t]*=[ \t]*((?:(?:{_QUOTED})[ \t]*)*)((?:\\.|[^\\\n])*)", re.M | re.S
)


@dataclass(frozen=True)
class ServiceState:
    """What `systemctl status` shows."""

    activity: str
    """systemd's word: `running`, `dead`, `failed`, `start`, `auto-restart` and so on."""
    state: str = ""
    """Of the last reading, with its reason in brackets."""
    problems: dict[str, str] = field(default_factory=dict)

    @property
    def running(self) -> bool:
        """Whether it has started, and has not ended."""
        return self.activity in ("running", "reload")


def service_state() -> ServiceState | None:
    """Return how the service is doing, or `None` if there is none."""
    unit = _show("LoadState", "SubState", "StatusText")
    if unit.get("LoadState") != "loaded":
        return None
    return ServiceState(unit["SubState"], *parse_status(unit.get("StatusText", "")))


def service_variables() -> dict[str, str]:
    """Return the variables that the service is started with, as far as this user may read them."""
    folder = loader.DEFAULT_PATH.parent
    of_unit = (word.partition("=") for word in shlex.split(_show("Environment").get("Environment", "")))
    variables = {name: value for name, _, value in of_unit if name != "NUMBA_CACHE_DIR"}  # root must not write there
    if os.access(folder / "environment", os.R_OK):
        variables |= parse_environment(os.fsdecode((folder / "environment").read_bytes()))
    if os.access(_STATE_FOLDER, os.R_OK):
        variables["STATE_DIRECTORY"] = str(_STATE_FOLDER)
    if os.access(folder, os.X_OK) and not hidden_secrets():  # each credential is loaded from a file of its own name
        variables["CREDENTIALS_DIRECTORY"] = str(folder)
    return variables


def hidden_secrets() -> list[Path]:
    """Return the files that the service is given, and that this user may not read."""
    paths = (loader.DEFAULT_PATH.with_name(name) for name in _SECRETS)
    return [path for path in paths if os.path.lexists(path) and not os.access(path, os.R_OK)]


def parse_environment(text: str) -> dict[str, str]:
    """Read an environment file as systemd does."""

    def unquoted(part: str) -> str:
        return part[1:-1] if part[0] == "'" else re.sub(r'\\(?:\n|(["\\`$]))', r"\1", part[1:-1])

    return {
        name: "".join(map(unquoted, re.findall(_QUOTED, quoted, re.S))) + re.sub(r"\\\n|\\(.)|[ \t]+\Z", r"\1", bare)
        for name, quoted, bare in _ASSIGNMENT.findall(text.replace("\r\n", "\n"))
    }


def _show(*properties: str) -> dict[str, str]:
    command = ["systemctl", "show", "pulsegate.service", f"--property={','.join(properties)}"]
    try:
        shown = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=_SYSTEMCTL_S).stdout
    except (OSError, subprocess.TimeoutExpired):  # no systemd
        return {}
    return {name: value for name, _, value in (line.partition("=") for line in shown.splitlines())}
