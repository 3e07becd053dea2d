"""`pulsegate run` in the background, and systemd's end of the notify socket."""

import json
import socket
import subprocess
import sys
import threading
import uuid

from tests.support.brokers import wait_until
from tests.support.commands import BIN, environment

START_S = 400  # a first start compiles the kernels, and a busy machine makes minutes of that


class Daemon:
    """Keeps its state, its log and any file that it should write in `folder`."""

    def __init__(self, folder, *arguments, **variables):
        self.readings = []
        self._log = folder / f"log-{uuid.uuid4().hex}"
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [BIN / "pulsegate", "run", *map(str, arguments)],
                stdout=subprocess.PIPE,
                stderr=log,
                cwd=folder,
                env=environment(STATE_DIRECTORY=str(folder / "state"), XDG_RUNTIME_DIR=str(folder), **variables),
            )
        self._reader = threading.Thread(target=self._read)
        self._reader.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.wait()

    @property
    def log(self):
        return self._log.read_text()

    def wait_for_readings(self, count):
        wait_until(lambda: len(self.readings) >= count or self.process.poll() is not None, START_S)
        assert len(self.readings) >= count, self.log

    def wait(self):
        code = self.process.wait(START_S)
        self._reader.join()
        return code

    def _read(self):
        with self.process.stdout as lines:
            for line in lines:
                if line.endswith(b"\n"):  # a kill may cut the last one short
                    self.readings.append(json.loads(line))


def ask_reload(folder, **variables):
    command = [sys.executable, "-m", "pulsegate.service.control.ask_reload"]
    env = environment(RUNTIME_DIRECTORY=str(folder), **variables)
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=120)


class NotifySocket:
    def __init__(self):
        self.name = f"@pulsegate-test-{uuid.uuid4().hex}"
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.bind(self.name.replace("@", "\0"))
        self._socket.setblocking(False)
        self._heard = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._socket.close()

    def heard(self):
        while True:
            try:
                self._heard.append(self._socket.recv(4096).decode())
            except BlockingIOError:
                return self._heard
