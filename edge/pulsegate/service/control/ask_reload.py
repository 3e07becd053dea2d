"""The unit's `ExecReload`: has the daemon read its settings again, and fails if they are wrong."""

import json
import os
import socket
import sys

from pulsegate.service.control.reloads import socket_path


def ask_reload() -> str | None:
    """Send the variables that systemd has just read for this process. Return the problem, if there is one."""
    variables = {name: value for name, value in os.environ.items() if name.startswith("PULSEGATE_")}
    try:
        with socket.socket(socket.AF_UNIX) as link, link.makefile("rw") as lines:
            link.connect(str(socket_path()))
            print(json.dumps(variables), file=lines, flush=True)
            problem: str | None = json.loads(lines.readline())
    except (OSError, ValueError):
        return "the daemon does not answer; try 'systemctl restart pulsegate'"
    return problem


if __name__ == "__main__":
    sys.exit(ask_reload())
