"""Lives through the service's life under a real systemd: `python -m tests.targets.service WORK_FOLDER [COMMIT]`.

It needs root, debootstrap, systemd-container and mosquitto. With COMMIT, that release is installed first.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from pulsegate.demo.broker import free_port
from tests.support.brokers import Mosquitto, Subscriber, password_settings, wait_until
from tests.support.cameras import http_server, motion_jpeg
from tests.support.shared import ROOT
from tests.targets.container import booted, bootstrap

PASSWORD = "right #/?\\ one"
INSTALL = "/src/new/systemd/install.sh --no-yunet"
SEEING = ("no_face", "warming_up", "unreliable", "ok")
CONFIG = "/etc/pulsegate/config.toml"
RELEASE = "readlink /opt/pulsegate/venv; ls /opt/pulsegate; sha256sum /etc/systemd/system/pulsegate.service"


def stock(root, commit):
    """Put the sources into the container, and the wheels that its pip will need."""
    shutil.rmtree(root / "src", ignore_errors=True)
    for name in ("new", "broken"):
        shutil.copytree(ROOT, root / "src" / name, ignore=shutil.ignore_patterns(".*", "tests", "*.keras"))
    with (root / "src/broken/edge/pulsegate/outputs/mqtt.py").open("a") as file:
        file.write("import a_module_that_is_missing\n")
    with (root / "src/broken/systemd/pulsegate.service").open("a") as file:
        file.write("# another unit\n")
    if commit:
        (root / "src/old").mkdir()
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", root / "src/old"], input=archive, check=True)
    bookworm = ["--python-version", "3.11", "--only-binary", ":all:"]
    download = [sys.executable, "-m", "pip", "download", "--quiet", *bookworm, "--dest", root / "wheels"]
    for lock in ("bookworm", "build"):
        subprocess.run([*download, "--requirement", ROOT / f"locks/{lock}.txt"], check=True)
    architecture = subprocess.check_output(["dpkg", "--print-architecture"], text=True).strip()
    pack = [ROOT / "locks/bundle.sh", sys.executable, "bookworm", architecture, root / "src"]
    bundle = subprocess.check_output(pack, text=True).strip()
    (root / "src/bundle").mkdir()
    subprocess.run(["tar", "-x", "--strip-components=1", "-f", bundle, "-C", root / "src/bundle"], check=True)
    (root / "etc/pip.conf").write_text("[global]\nno-index = true\nfind-links = /wheels\n[install]\ncompile = false\n")


class Site:
    def __init__(self, shell, broker_port, home_assistant):
        self._shell, self.broker_port, self.home_assistant = shell, broker_port, home_assistant
        self.first_options = f"--mqtt mqtt://desk@127.0.0.1:{broker_port} --device-id desk"

    def expect(self, line, *words, code=0, typed=""):
        print(f"# {line}", flush=True)
        result = self._shell(line, typed)
        print(result.stdout[-1500:], flush=True)
        assert result.returncode == code, f"exit code {result.returncode}"
        assert all(word in result.stdout for word in words), words
        assert PASSWORD not in result.stdout
        return result.stdout

    def wait_for(self, *states, device="desk"):
        self.home_assistant.messages.clear()
        wait_until(lambda: set(states) & set(self.home_assistant.payloads(f"pulsegate/{device}/state")), 120)

    def name_camera(self, port):
        source = f'PULSEGATE_CAMERA_SOURCE="http://127.0.0.1:{port}/"'
        self.expect(f"mkdir -p /etc/pulsegate; umask 077; echo '{source}' >/etc/pulsegate/environment")

    def upgrade_an_old_release(self):
        self.name_camera(free_port())
        self.expect(f"/src/old/systemd/install.sh --no-yunet {self.first_options}", typed=f"{PASSWORD}\n")
        self.fail_an_upgrade()
        self.expect(INSTALL, "may publish under pulsegate/desk/")
        self.expect(f"{INSTALL} --purge")

    def install(self):
        self.name_camera(free_port())
        self.expect("mount -t tmpfs -o size=32M tmpfs /tmp")  # far less than the wheels
        self.expect(f"{INSTALL} {self.first_options}", "refused the login", "--reconfigure", code=3, typed="wrong\n")
        self.expect(f"{INSTALL} --reconfigure", "may publish", "PROBLEM  camera", typed=f"{PASSWORD}\n")
        self.wait_for("no_camera")

    def reload(self, camera_port):
        process = self.expect("systemctl show --property=MainPID pulsegate")
        self.name_camera(camera_port)
        self.expect("systemctl reload pulsegate")
        self.wait_for(*SEEING)
        self.expect("pulsegate doctor --service", "the service holds it", "may publish")
        self.expect(f"sed -i 's/^#fps = 30/fps = 3000/' {CONFIG}; systemctl reload pulsegate", code=1)
        self.wait_for(*SEEING)
        self.expect("systemctl status --full --lines 4 pulsegate", "the old ones stay", "from 8 to 120")
        self.expect(f"sed -i 's/^fps = 3000//; s/^id = .*/id = \"hall\"/' {CONFIG}; systemctl reload pulsegate")
        wait_until(lambda: "pulsegate/hall/status" in self._shell("systemctl status --full --lines 0 pulsegate").stdout)
        self.expect("pulsegate doctor --service", "denies the topic", "pulsegate/hall/status", code=1)
        assert self.expect("systemctl show --property=MainPID pulsegate") == process
        self.expect(f"{INSTALL} --reconfigure --device-id desk", "installed and running", typed="\n")

    def add_a_camera(self, camera_port):
        first = "readlink /opt/pulsegate/venv; systemctl show --property=MainPID pulsegate"
        before = self.expect(first)
        options = f"--instance door --mqtt mqtt://door@127.0.0.1:{self.broker_port}"
        source = f"--source http://admin@127.0.0.1:{camera_port}/"
        words = ("may publish under pulsegate/door/", "the service holds it", "status pulsegate@door")
        self.expect(f"{INSTALL} {options} {source}", *words, typed=f"{PASSWORD}\n{PASSWORD}\n")
        assert self.expect(first) == before
        self.wait_for(*SEEING, device="door")
        self.expect("systemctl reload pulsegate@door && ls /var/lib/pulsegate-door/", "spool-door")
        users = self.expect("stat --dereference --format=%u /var/lib/pulsegate /var/lib/pulsegate-door").split()
        assert len({*users, "0"}) == 3
        for cache in ("pulsegate", "pulsegate-door"):  # a kernel that a service had to compile would differ
            self.expect(f"diff --recursive --brief /opt/pulsegate/venv/kernels /var/cache/{cache}/")

    def deploy_models(self):
        self.expect(f"cp -r /src/new/models/default /root/mine && {INSTALL} --models /root/mine", "and running")
        wait_until(lambda: self.home_assistant.documents("pulsegate/desk/health")[-1]["models"]["name"] == "mine")
        in_use = f"grep ^models {CONFIG}; ls /opt/pulsegate/models"
        before = self.expect(in_use)
        self.expect(f"sed -i 's/^#width_px = .*/width_px = 1/' {CONFIG}")  # so that the service does not start
        self.expect(f"{INSTALL} --models /src/new/models/paper", "went back", code=1)
        assert self.expect(in_use) == before
        self.expect(f"sed -i 's/^width_px = 1//' {CONFIG}; {INSTALL} --models default", "and running")

    def kill(self):
        self.wait_for(*SEEING)
        self.expect("systemctl kill --signal=KILL pulsegate")
        wait_until(lambda: "are recovered" in self._shell("journalctl --unit pulsegate").stdout)

    def pause_and_upgrade(self):
        self.home_assistant.send("pulsegate/desk/pause/set", "ON")
        self.wait_for("paused")
        before = self.expect(RELEASE)
        from_bundle = f"mv /wheels /hidden; {INSTALL.replace('new', 'bundle')}; mv /hidden /wheels"
        self.expect(from_bundle, "paused, so it is not opened", "installed and running")
        assert self.expect(RELEASE) != before
        release = self.expect("readlink /opt/pulsegate/venv").strip()
        self.expect("cat /proc/$(systemctl show --value --property=MainPID pulsegate@door)/cmdline", release)
        self.wait_for(*SEEING, device="door")
        self.home_assistant.send("pulsegate/desk/pause/set", "OFF")
        self.wait_for(*SEEING)

    def fail_an_upgrade(self):
        before = self.expect(RELEASE)
        self.expect(INSTALL.replace("new", "broken"), "a_module_that_is_missing", "went back", "is running", code=1)
        assert self.expect(RELEASE) == before
        self.wait_for("no_camera", *SEEING)

    def remove(self):
        self.expect(f"{INSTALL} --instance door --uninstall && systemctl is-active pulsegate", "active")
        wait_until(lambda: self.home_assistant.payloads("pulsegate/door/status")[-1:] == ["offline"])
        self.expect(f"{INSTALL} --uninstall && ls /etc/pulsegate /var/lib/pulsegate/", "config.toml", "spool-desk")
        self.expect("systemctl status pulsegate", "could not be found", code=4)
        wait_until(lambda: self.home_assistant.payloads("pulsegate/desk/status")[-1:] == ["offline"])
        self.expect(f"{INSTALL} --purge")
        assert self.expect("find /etc /opt /usr/local /var -name '*pulsegate*'") == ""


def main(work, commit=None):
    root = Path(work).resolve() / "service"
    bootstrap(root)
    stock(root, commit)
    with tempfile.TemporaryDirectory() as folder:
        users = password_settings(Path(folder), desk=PASSWORD, door=PASSWORD, homeassistant="secret")
        with (
            Mosquitto(Path(folder), *users, f"acl_file {ROOT}/systemd/mosquitto.acl") as broker,
            Subscriber(broker.port, login=("homeassistant", "secret")) as home_assistant,
            http_server(motion_jpeg(frames=100_000, fps=10)) as camera_port,
            booted(root) as shell,
        ):
            site = Site(shell, broker.port, home_assistant)
            site.expect(f"systemctl --version | head -1; {INSTALL} --purge")
            if commit:
                site.upgrade_an_old_release()
            site.install()
            site.reload(camera_port)
            site.add_a_camera(camera_port)
            site.deploy_models()
            site.kill()
            site.pause_and_upgrade()
            if not commit:  # else that was done from the old release
                site.fail_an_upgrade()
            site.remove()
    print("Two services were installed, reconfigured, reloaded, paused, upgraded, taken back and removed.")


if __name__ == "__main__":
    main(*sys.argv[1:])
