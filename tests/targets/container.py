"""A Debian Bookworm folder, booted with its own systemd. It shares this machine's network, and so its loopback."""

import os
import subprocess
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from tests.support.brokers import wait_until

PACKAGES = "systemd,systemd-sysv,dbus,python3"
NSPAWN = "--boot --quiet --register=no --keep-unit --link-journal=no --console=pipe --resolv-conf=off"


def bootstrap(root):
    if not (root / "lib/systemd/systemd").exists():
        root.mkdir(parents=True, exist_ok=True)
        with root.with_suffix(".log").open("w") as log:
            command = ["debootstrap", "--variant=minbase", f"--include={PACKAGES}", "bookworm", root]
            subprocess.run(command, stdout=log, check=True)


@contextmanager
def own_cgroups():
    """Yield a new cgroup below ours in each hierarchy that systemd manages, and remove them afterwards."""
    ours = dict(line.split(":", 2)[1:] for line in _lines("/proc/self/cgroup"))
    groups = [
        Path(place + ours["" if kind == "cgroup2" else "name=systemd"], f"pulsegate-check-{os.getpid()}")
        for _, place, kind, options, *_ in map(str.split, _lines("/proc/mounts"))
        if kind == "cgroup2" or "name=systemd" in options
    ]
    with ExitStack() as stack:
        for group in groups:
            group.mkdir()
            stack.callback(_remove, group)
        yield groups


@contextmanager
def booted(root):
    """Yield what runs a shell command in the container."""
    with own_cgroups() as groups, root.with_suffix(".boot").open("w") as log:
        join = "".join(f"echo $$ >{group}/cgroup.procs && " for group in groups)
        script = f'{join}mount -t tmpfs tmpfs /run && exec systemd-nspawn --directory "$0" {NSPAWN}'
        env = os.environ | {"SYSTEMD_NSPAWN_UNIFIED_HIERARCHY": "1"}
        command = ["unshare", "--mount", "sh", "-c", script, root]
        with subprocess.Popen(command, env=env, stdin=subprocess.DEVNULL, stdout=log, stderr=log) as nspawn:
            try:
                init = wait_until(lambda: _init_of(nspawn))

                def shell(line, typed=""):
                    enter = ["nsenter", "--all", "--target", init, "sh", "-c", line]
                    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
                    path = {"PATH": "/usr/local/bin:/usr/sbin:/usr/bin"}
                    return subprocess.run(enter, input=typed, text=True, env=path, **pipes)

                wait_until(lambda: shell("systemctl is-system-running").stdout.strip() in {"running", "degraded"}, 180)
                yield shell
            finally:
                nspawn.terminate()  # shuts the container down


def _init_of(nspawn):
    assert nspawn.poll() is None, "the container did not boot; see the .boot file beside its folder"
    with suppress(OSError):
        for child in Path(f"/proc/{nspawn.pid}/task/{nspawn.pid}/children").read_text().split():
            if _lines(f"/proc/{child}/comm") == ["systemd"]:
                return child
    return None


def _remove(group):
    for folder, _, _ in os.walk(group, topdown=False):
        Path(folder).rmdir()


def _lines(path):
    return Path(path).read_text().splitlines()
