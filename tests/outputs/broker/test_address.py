import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsegate.core.redact import redact_url
from pulsegate.errors import InputError
from pulsegate.outputs.broker.address import BrokerAddress


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("host", {"host": "host", "port": 1883}),
        (" Host.local:1884\r\n", {"host": "host.local", "port": 1884}),
        ("mqtt://host/", {"host": "host", "port": 1883}),
        ("MQTTS://host", {"host": "host", "port": 8883, "tls": True}),
        ("mqtt://user@host", {"host": "host", "port": 1883, "username": "user"}),
        ("me:p%2Fw@d@host", {"host": "host", "port": 1883, "username": "me", "password": "p/w@d"}),
        ("mqtt://a:Go#Pulse/1?@host", {"host": "host", "port": 1883, "username": "a", "password": "Go#Pulse/1?"}),
        ("a:1/2://3@host", {"host": "host", "port": 1883, "username": "a", "password": "1/2://3"}),
        ("ws://host", {"host": "host", "port": 80, "web_path": "/mqtt"}),
        ("wss://me@host/a@b?c=d", {"host": "host", "port": 443, "tls": True, "username": "me", "web_path": "/a@b?c=d"}),
        ("::1", {"host": "::1", "port": 1883}),
        ("[fd00::2]:1884", {"host": "fd00::2", "port": 1884}),
        ("mqtts://[::1]", {"host": "::1", "port": 8883, "tls": True}),
    ],
)
def test_a_broker_is_read_as_people_type_it(text, expected):
    assert BrokerAddress.parse(text) == BrokerAddress(**expected)


@pytest.mark.parametrize(
    "text", ["", "mqtt://", "http://host", "host:0", "host:99999", "host:port", "a b", "host/topic", "[::1", "a..b"]
)
def test_a_bad_address_is_refused_with_the_right_form(text):
    with pytest.raises(InputError, match="write mqtt://host:port"):
        BrokerAddress.parse(text)


@given(st.text() | st.text("mqts:/@[]%.1aé-\0"))
def test_any_text_is_an_address_that_a_socket_takes_or_a_clear_error(text):
    try:
        address = BrokerAddress.parse(text)
    except InputError:
        return
    assert address.host.encode("idna")
    assert 0 < address.port < 65536


@given(before=st.text("/?#@:%[ a", max_size=3), after=st.text("/?#@:%] a", max_size=3))
def test_no_password_shows_whatever_it_holds(before, after):
    url = f"mqtt://me:{before}hunter2{after}@host"
    try:
        shown = f"{(address := BrokerAddress.parse(url))} {address!r}"
    except InputError as error:
        shown = str(error)
    assert "hunter2" not in shown + redact_url(url)


@pytest.mark.parametrize(
    "url",
    [
        "rtsp://camera/stream?user=me&pwd=hunter2",
        "http://camera/video?user=me@home&pwd=hunter2",
        "rtsp://camera:554/user=admin_password=hunter2_channel=1",
        "mqtt://me:hunter2",
        "mqtt://me:hunter2/host",
    ],
)
def test_a_password_elsewhere_in_a_url_is_hidden_too(url):
    assert "hunter2" not in redact_url(url)


def test_a_redacted_url_still_says_which_camera():
    assert redact_url("rtsp://me:hunter2@camera:554/stream") == "rtsp://***@camera:554/***"
    assert redact_url("/dev/video0") == "/dev/video0"
