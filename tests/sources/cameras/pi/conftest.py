import pytest

from tests.support.cameras import install_fake_picamera2


@pytest.fixture
def world(monkeypatch):
    monkeypatch.delenv("LIBCAMERA_RPI_TUNING_FILE", raising=False)
    return install_fake_picamera2(monkeypatch)
