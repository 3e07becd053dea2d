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
_STATE_ROOT = Path("/var/lib")
_KERNELS = Path("/opt/pulsegate/venv/kernels")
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


def select_service(config_path: Path | None) -> Path:
    """Make this module speak of the instance that `config_path` belongs to, if any. Return that service's config.

    The choice is kept in `CONFIGURATION_DIRECTORY`, where systemd tells the service itself.
    """
    default, path = loader.DEFAULT_PATH, (config_path or loader.DEFAULT_PATH).absolute()
    of_instance = path.parent.parent == default.parent.parent and path.match(f"pulsegate-?*/{default.name}")
    os.environ["CONFIGURATION_DIRECTORY"] = str((path if of_instance else default).parent)
    return _config_folder() / default.name


def unit_name() -> str:
    """Return `pulsegate`, or `pulsegate@NAME` for the instance whose settings are in `/etc/pulsegate-NAME`."""
    name = _config_folder().name
    return name.replace("-", "@", 1) if name.startswith("pulsegate-") else "pulsegate"


def service_state() -> ServiceState | None:
    """Return how the service is doing, or `None` if there is none."""
    unit = _show("LoadState", "SubState", "StatusText")
    if unit.get("LoadState") != "loaded":
        return None
    return ServiceState(unit["SubState"], *parse_status(unit.get("StatusText", "")))


def service_variables() -> dict[str, str]:
    """Return the variables that the service is started with, as far as this user may read them."""
    folder, state = _config_folder(), _STATE_ROOT / unit_name().replace("@", "-")
    of_unit = (word.partition("=") for word in shlex.split(_show("Environment").get("Environment", "")))
    variables = {name: value for name, _, value in of_unit if name != "NUMBA_CACHE_DIR"}  # root must not write there
    if os.access(_KERNELS, os.W_OK):  # the installer's, which saves compiling them again
        variables["NUMBA_CACHE_DIR"] = str(_KERNELS)
    if os.access(folder / "environment", os.R_OK):
        variables |= parse_environment(os.fsdecode((folder / "environment").read_bytes()))
    if os.access(state, os.R_OK):
        variables["STATE_DIRECTORY"] = str(state)
    if os.access(folder, os.X_OK) and not hidden_secrets():  # each credential is loaded from a file of its own name
        variables["CREDENTIALS_DIRECTORY"] = str(folder)
    return variables


def hidden_secrets() -> list[Path]:
    """Return the files that the service is given, and that this user may not read."""
    paths = (_config_folder() / name for name in _SECRETS)
    return [path for path in paths if os.path.lexists(path) and not os.access(path, os.R_OK)]


def parse_environment(text: str) -> dict[str, str]:
    """Read an environment file as systemd does."""

    def unquoted(part: str) -> str:
        return part[1:-1] if part[0] == "'" else re.sub(r'\\(?:\n|(["\\`$]))', r"\1", part[1:-1])

    return {
        name: "".join(map(unquoted, re.findall(_QUOTED, quoted, re.S))) + re.sub(r"\\\n|\\(.)|[ \t]+\Z", r"\1", bare)
        for name, quoted, bare in _ASSIGNMENT.findall(text.replace("\r\n", "\n"))
    }


def _config_folder() -> Path:
    return Path(os.environ.get("CONFIGURATION_DIRECTORY", loader.DEFAULT_PATH.parent))


def _show(*properties: str) -> dict[str, str]:
    command = ["systemctl", "show", f"{unit_name()}.service", f"--property={','.join(properties)}"]
    try:
        shown = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=_SYSTEMCTL_S).stdout
    except (OSError, subprocess.TimeoutExpired):  # no systemd
        return {}
    return {name: value for name, _, value in (line.partition("=") for line in shown.splitlines())}
