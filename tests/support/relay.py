"""A loopback relay in front of a broker, whose connections a test can freeze or refuse."""

import select
import socket
import threading
from contextlib import suppress


class Relay:
    def __init__(self, target_port):
        self._target_port = target_port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.refusing = False
        self.screen = lambda data: None
        """May return an answer to a packet, which is then given in the broker's place, and ends the connection."""
        self._peers, self._frozen = {}, []
        self._freeze, self._frozen_now, self._closing = threading.Event(), threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._thread.join()
        for link in (self._listener, *self._peers, *self._frozen):
            link.close()

    def freeze(self):
        """Carry nothing more on the open connections, and leave them open, as a router does that has forgotten them."""
        self._frozen_now.clear()
        self._freeze.set()
        self._frozen_now.wait()

    def drop(self):
        """Close the open connections."""
        self.freeze()
        self.freeze()  # each closes those that the last one froze

    def _run(self):
        while not self._closing.is_set():
            ready = select.select([self._listener, *self._peers], [], [], 0.02)[0]
            if self._freeze.is_set():
                for link in self._frozen:
                    link.close()
                self._frozen, self._peers = list(self._peers), {}
                self._freeze.clear()
                self._frozen_now.set()
            for link in ready:
                if link is self._listener:
                    self._accept()
                elif link in self._peers:
                    self._carry(link)

    def _accept(self):
        client = self._listener.accept()[0]
        with suppress(OSError):
            if not self.refusing:
                broker = socket.create_connection(("127.0.0.1", self._target_port))
                self._peers |= {client: broker, broker: client}
                return
        client.close()

    def _carry(self, link):
        with suppress(OSError):
            if data := link.recv(65536):
                if (answer := self.screen(data)) is None:
                    self._peers[link].sendall(data)
                    return
                link.sendall(answer)
        for end in (self._peers.pop(link), link):
            self._peers.pop(end, None)
            end.close()
