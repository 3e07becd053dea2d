import http.client
import socket
import threading
from contextlib import ExitStack, contextmanager

import cv2
import numpy as np
import pytest

from pulsegate import PulsegateError
from pulsegate.assembly import build_analyzer, build_pipeline
from pulsegate.preview.access import Access
from pulsegate.preview.page import Preview
from pulsegate.service import daemon
from pulsegate.settings.schema import MeasureSettings, PreviewSettings
from pulsegate.sources.drawn.demo import Act, DemoSource
from pulsegate.vision.overlay import Snapshot
from tests.support.brokers import wait_until

TOKEN = "open+sesame"


@contextmanager
def served(**settings):
    analyzer = build_analyzer(MeasureSettings())
    pipeline = build_pipeline(MeasureSettings(), device="test", analyzer=analyzer)
    with Preview(PreviewSettings(port=0, **settings)) as preview:
        yield preview.show(analyzer, MeasureSettings()), pipeline, int(preview.url.rstrip("/").rpartition(":")[2])


def get(port, path, host=None):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
    connection.request("GET", path, headers={"Host": host} if host else {})
    response = connection.getresponse()
    return response.status, response.read()


def test_it_is_off_and_on_loopback_by_default():
    assert (PreviewSettings().enabled, PreviewSettings().host) == (False, "127.0.0.1")


@pytest.mark.parametrize("query", ["token=a%23b%26c%2541", "token=a%23b&c%41", "size=1&token=a%23b%26c%2541&t=5"])
def test_a_token_with_reserved_signs_is_accepted_encoded_or_as_pasted(query):
    access = Access(PreviewSettings(token="a#b&c%41"), "preview")
    assert access.accepts(query, None)
    assert not access.accepts(query.replace("41", "42"), None)
    assert not access.accepts("token=a%23b", None)


@pytest.mark.parametrize("count", [30, 100])
def test_slow_viewers_do_not_lock_an_ordinary_one_out(count):
    with served() as (_, _, port), ExitStack() as stack:
        for _ in range(count):
            stack.enter_context(socket.create_connection(("127.0.0.1", port))).sendall(b"GET /status.json HT")
        assert [get(port, "/status.json")[0] for _ in range(10)] == [200] * 10
        wait_until(lambda: sum("process_request" in thread.name for thread in threading.enumerate()) <= 64, 3)


@pytest.mark.parametrize("path", ["/", "/status.json", "/picture.jpg"])
def test_a_foreign_host_or_a_wrong_token_is_refused(path):
    with served(token=TOKEN) as (_, _, port):
        assert get(port, f"{path}?token={TOKEN}", "localhost:9")[0] in {200, 204}
        assert get(port, f"{path}?token={TOKEN}", "rebound.example")[0] == 403
        assert {get(port, path + query)[0] for query in ("", "?token=", "?token=%C3%A9")} == {403}


def test_only_the_page_s_own_files_are_served():
    with served() as (_, _, port):
        assert [get(port, path)[0] for path in ("/page.js", "/../server.py", "/page.html")] == [200, 404, 404]


@pytest.mark.parametrize("token", [None, "short"])
def test_another_address_demands_a_token(token):
    with pytest.raises(PulsegateError, match="token"):
        Access(PreviewSettings(host="0.0.0.0", token=token), "preview")


def test_on_the_network_it_answers_to_its_own_names_only():
    access = Access(PreviewSettings(host="0.0.0.0", token=TOKEN), "preview")
    assert all(map(access.knows_host, ["192.0.2.7:8080", "[2001:db8::1]:8080", f"{socket.gethostname()}:8080"]))
    name = socket.gethostname().partition(".")[0]
    assert all(map(access.knows_host, [f"{name}.lan:8080", f"{name}.home.arpa", f"{name}.local"]))
    assert not any(map(access.knows_host, [f"{name}.example", f"{name}.lan.example", f"not-{name}.lan"]))
    assert not any(map(access.knows_host, ["rebound.example", "", None, "[", "127.0.0.1.example"]))


def test_a_port_in_use_is_logged_once_and_taken_when_it_is_free(caplog):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        with Preview(PreviewSettings(port=port)) as preview:
            assert "change [preview] host or port" in preview.problem
            other.close()
            wait_until(lambda: preview.problem is None)
            assert get(port, "/page.js")[0] == 200
    assert caplog.text.count("cannot serve the preview") == 1


def test_no_picture_is_made_for_nobody_and_a_stalled_viewer_holds_nothing_up(monkeypatch):
    taken = []
    monkeypatch.setattr(Snapshot, "take", lambda *arguments: taken.append(arguments))
    with served() as (preview, pipeline, port), socket.create_connection(("127.0.0.1", port)) as stalled:
        stalled.sendall(b"GET /picture.jpg HT")
        reports = list(daemon.reports(pipeline, preview.watching(DemoSource([Act("", 8)])), threading.Event()))
    assert (reports[-1].reading.state, taken) == ("ok", [])


def test_a_viewer_gets_the_marked_picture():
    stop = threading.Event()
    with served() as (preview, pipeline, port):
        stream = daemon.reports(pipeline, preview.watching(DemoSource()), stop)
        next(stream)
        measuring = threading.Thread(target=list, args=[stream])
        measuring.start()
        status, jpeg = get(port, "/picture.jpg")
        stop.set()
        measuring.join()
    assert status == 200
    _, green, red = cv2.split(cv2.imdecode(np.frombuffer(jpeg, np.uint8), cv2.IMREAD_COLOR)[115:145, 120:150])
    assert (green > red).mean() > 0.2  # a cheek, with its patches marked
