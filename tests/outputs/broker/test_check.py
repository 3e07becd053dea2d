import socket

import pytest

from pulsegate.demo.broker import free_port
from pulsegate.outputs.broker.check import check_broker
from pulsegate.settings.schema import MqttSettings
from tests.support.brokers import Mosquitto, checked, needs_mosquitto, password_settings
from tests.support.certificates import make_ca, make_certificate, needs_openssl, openssl

PASSWORD = "hunter2 ü/#"


@pytest.fixture(scope="module")
def guarded_port(tmp_path_factory):
    folder = tmp_path_factory.mktemp("broker")
    with Mosquitto(folder, *password_settings(folder, desk=PASSWORD)) as broker:
        yield broker.port


@pytest.fixture(scope="module")
def pki(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pki")
    for name in ("ca", "other-ca"):
        make_ca(folder, name)
    for name, options in {"broker": {}, "desk": {}, "expired": {"days": -1}, "elsewhere": {"host": "DNS:x"}}.items():
        make_certificate(folder, name, ca="ca", **options)
    openssl(folder, "pkey -in desk.key -aes128 -passout pass:secret -out locked.key")
    return folder


def tls_broker(pki, name="broker", *more):
    files = (f"cafile {pki}/ca.pem", f"certfile {pki}/{name}.pem", f"keyfile {pki}/{name}.key")
    return Mosquitto(pki, "allow_anonymous true", *files, *more)


def test_a_working_broker_has_no_problem(broker_port):
    assert checked(f"127.0.0.1:{broker_port}").problem is None


def test_a_closed_port_and_a_silent_one_are_told_apart():
    assert "check that it runs" in checked(f"127.0.0.1:{free_port()}").problem
    with socket.create_server(("127.0.0.1", 0)) as mute:
        settings = MqttSettings(url=f"127.0.0.1:{mute.getsockname()[1]}")
        assert "does not answer" in check_broker(settings, device="desk", timeout_s=0.3).problem


@pytest.mark.parametrize(
    ("url", "settings", "words"),
    [
        (None, {}, "no broker is set"),
        ("http://127.0.0.1", {}, "not a broker address"),
        ("127.0.0.1", {"password": "x"}, "no user"),
        ("me@127.0.0.1", {"password_file": "absent"}, "absent: No such file"),
        ("127.0.0.1", {"ca_file": __file__}, "begin the url with mqtts://"),
        ("mqtts://127.0.0.1", {"ca_file": "absent"}, "ca_file"),
        ("mqtts://127.0.0.1", {"ca_file": __file__}, "holds no certificate"),
        ("mqtts://127.0.0.1", {"key_file": __file__}, "set cert_file"),
    ],
)
def test_wrong_settings_are_found_before_any_connection(url, settings, words):
    assert words in checked(url, **settings).problem


@needs_mosquitto
class TestPasswords:
    def test_the_password_may_be_in_the_url_or_a_setting(self, guarded_port):
        assert checked(f"mqtt://desk:hunter2%20%C3%BC%2F%23@127.0.0.1:{guarded_port}").problem is None
        assert checked(f"mqtt://desk:{PASSWORD}@127.0.0.1:{guarded_port}").problem is None
        assert checked(f"127.0.0.1:{guarded_port}", username="desk", password=PASSWORD).problem is None

    def test_the_password_may_be_in_a_file_from_any_editor(self, guarded_port, tmp_path):
        (tmp_path / "password").write_text(f"{PASSWORD}\r\n", encoding="utf-8-sig")
        assert checked(f"desk@127.0.0.1:{guarded_port}", password_file=tmp_path / "password").problem is None

    def test_the_password_may_be_a_systemd_credential_and_a_blank_one_is_none(
        self, guarded_port, tmp_path, monkeypatch
    ):
        monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
        (tmp_path / "mqtt_password").write_text(f"{PASSWORD}\n", encoding="utf-8")
        assert checked(f"desk@127.0.0.1:{guarded_port}").problem is None
        (tmp_path / "mqtt_password").write_text("\n")
        assert "refused the login" in checked(f"127.0.0.1:{guarded_port}").problem

    def test_a_wrong_password_is_named_and_not_shown(self, guarded_port):
        problem = checked(f"mqtt://desk:hunter3@127.0.0.1:{guarded_port}").problem
        assert "refused the login; check the user name and the password" in problem
        assert "hunter3" not in problem


@needs_mosquitto
@needs_openssl
class TestTls:
    def test_a_private_ca_is_trusted_only_when_it_is_named(self, pki):
        with tls_broker(pki) as broker:
            url = f"mqtts://127.0.0.1:{broker.port}"
            assert checked(url, ca_file=pki / "ca.pem").problem is None
            assert "is not trusted" in checked(url).problem
            assert "is not trusted" in checked(url, ca_file=pki / "other-ca.pem").problem
            assert "begin the url with mqtts://" in checked(f"mqtt://127.0.0.1:{broker.port}").problem

    @pytest.mark.parametrize(("name", "words"), [("expired", "has expired"), ("elsewhere", "is not for 127.0.0.1")])
    def test_a_bad_certificate_is_refused_in_plain_words(self, pki, name, words):
        with tls_broker(pki, name) as broker:
            assert words in checked(f"mqtts://127.0.0.1:{broker.port}", ca_file=pki / "ca.pem").problem

    def test_a_client_certificate_opens_a_broker_that_wants_one(self, pki, tmp_path, monkeypatch):
        files = {"ca_file": pki / "ca.pem", "cert_file": pki / "desk.pem"}
        with tls_broker(pki, "broker", "require_certificate true") as broker:
            url = f"mqtts://127.0.0.1:{broker.port}"
            assert checked(url, **files, key_file=pki / "desk.key").problem is None
            assert "client certificate" in checked(url, ca_file=pki / "ca.pem").problem
            assert "a key that fits" in checked(url, **files, key_file=pki / "broker.key").problem
            assert "without a passphrase" in checked(url, **files, key_file=pki / "locked.key").problem
            monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
            (tmp_path / "mqtt_key").write_bytes((pki / "desk.key").read_bytes())
            assert checked(url, **files).problem is None
