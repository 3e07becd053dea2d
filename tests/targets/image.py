"""Builds the Containerfile and runs compose.yaml with Podman: `python -m tests.targets.image WORK_FOLDER`.

It needs root, debootstrap, podman and podman-compose, and no registry: both base images are made with debootstrap,
under the names of the public ones, in a storage of their own. The containers share this machine's loopback.
On a machine with hybrid cgroups, podman needs runc in place of crun.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from pulsegate.demo.broker import free_port
from tests.support.brokers import Subscriber, listening, wait_until
from tests.support.cameras import http_server, motion_jpeg
from tests.support.shared import ROOT

BASE = "docker.io/library/debian:trixie-slim"
BROKER = "docker.io/library/eclipse-mosquitto:2"
IMAGE = "localhost/pulsegate"
DAEMON = "site_pulsegate_1"
STAND_IN_BROKER = f"""FROM {BASE}
RUN apt-get update -qq && apt-get install -y -qq --no-install-recommends mosquitto
RUN install -d -o mosquitto /mosquitto/data
CMD ["mosquitto", "-c", "/mosquitto/config/mosquitto.conf"]
"""


def run(*command, check=True, **options):
    print("#", *command, flush=True)
    return subprocess.run(command, check=check, text=True, stdout=subprocess.PIPE, **options)


def configure_podman(work):
    settings = f'[storage]\ndriver = "overlay"\ngraphroot = "{work}/storage"\nrunroot = "{work}/run"\n'
    (work / "storage.conf").write_text(settings)
    # By default Podman asks for more files and processes than a build machine may allow.
    (work / "containers.conf").write_text('[containers]\ndefault_ulimits = ["nofile=1024", "nproc=4096"]\n')
    os.environ["CONTAINERS_STORAGE_CONF"] = str(work / "storage.conf")
    os.environ["CONTAINERS_CONF"] = str(work / "containers.conf")
    os.environ["DISABLE_HC_SYSTEMD"] = "true"  # the health check is run from here, and not by a timer


def missing(image):
    return run("podman", "image", "exists", image, check=False).returncode != 0


def build(work):
    options = ["--network=host", "--pull-never", "--format=docker", "--layers"]
    if missing(BASE):
        base = work / "base"
        if not (base / "etc/os-release").exists():
            run("debootstrap", "--variant=minbase", "trixie", base)
        own_authorities = Path("usr/local/share/ca-certificates")  # behind a proxy, pip needs them
        if ("/" / own_authorities).is_dir():
            shutil.copytree("/" / own_authorities, base / own_authorities, dirs_exist_ok=True)
        run("tar", "--create", "--file", work / "base.tar", "--exclude=*.deb", "--directory", base, ".")
        run("podman", "import", "--change", "ENV=PATH=/usr/sbin:/usr/bin", work / "base.tar", BASE)
        (work / "base.tar").unlink()
    if missing(BROKER):
        run("podman", "build", *options, "--tag", BROKER, "--file", "-", ROOT / "container", input=STAND_IN_BROKER)
    run("podman", "build", *options, "--tag", IMAGE, ROOT)


def make_site(site, broker_port, camera_port):
    """Copy the shipped files, with a free port in place of the broker's."""
    (site / "container").mkdir(parents=True, exist_ok=True)
    shutil.copy(ROOT / "compose.yaml", site)
    settings = (ROOT / "container/mosquitto.conf").read_text()
    (site / "container/mosquitto.conf").write_text(settings.replace("1883", str(broker_port)))
    (site / ".env").write_text(f"CAMERA=http://127.0.0.1:{camera_port}/\nMQTT_URL=mqtt://127.0.0.1:{broker_port}\n")


def inside(script):
    return run("podman", "exec", DAEMON, "sh", "-c", script).stdout


def healthy():
    return run("podman", "healthcheck", "run", DAEMON, check=False).returncode == 0


def wait_for(subscriber, state):
    subscriber.messages.clear()
    wait_until(lambda: state in subscriber.payloads("pulsegate/camera/state"), 120)


def check_the_demo():
    """The image alone, with no network and as a user that it does not know."""
    lines = run("podman", "run", "--rm", "--network=none", "--user=1234", IMAGE, "run", "demo", "--duration", "12")
    reading = json.loads(lines.stdout.splitlines()[-1])
    assert reading["state"] == "ok", reading
    assert abs(reading["bpm"] - 72) < 2, reading


def check_the_site(compose, broker_port):
    compose("up", "--detach", "--no-build")
    wait_until(lambda: listening(broker_port))
    with Subscriber(broker_port) as subscriber:
        wait_for(subscriber, "warming_up")
        assert inside("id -u").strip() == "10001"
        assert inside("diff --recursive --brief /opt/pulsegate/kernels /tmp/kernels || true") == "", "it compiled"
        assert healthy()
        subscriber.send("pulsegate/camera/pause/set", "ON")
        wait_for(subscriber, "paused")
        run("podman", "kill", "--signal=STOP", DAEMON)
        assert not healthy()
        run("podman", "kill", "--signal=CONT", DAEMON)
    compose("down")
    compose("up", "--detach", "--no-build")
    wait_until(lambda: listening(broker_port))
    with Subscriber(broker_port) as subscriber:
        wait_for(subscriber, "paused")
        assert healthy()
        run("podman", "stop", DAEMON)
        assert run("podman", "inspect", "--format={{.State.ExitCode}}", DAEMON).stdout.strip() == "0"
        wait_until(lambda: subscriber.payloads("pulsegate/camera/status")[-1:] == ["offline"])


def main(work):
    work = Path(work).resolve() / "image"
    work.mkdir(parents=True, exist_ok=True)
    configure_podman(work)
    build(work)
    check_the_demo()

    def compose(*arguments):
        run("podman-compose", *arguments, cwd=work / "site")

    with http_server(motion_jpeg(frames=100_000, fps=30)) as camera_port:
        make_site(work / "site", broker_port := free_port(), camera_port)
        try:
            check_the_site(compose, broker_port)
        finally:
            run("podman", "logs", "--tail=20", DAEMON, check=False)
            compose("down", "--volumes")
    print("The image measured without root or compiling, failed its health check when stopped, and kept its pause.")


if __name__ == "__main__":
    main(*sys.argv[1:])
