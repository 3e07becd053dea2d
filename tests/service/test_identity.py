from pathlib import Path

import pytest

from pulsegate.errors import InputError
from pulsegate.service import identity
from pulsegate.service.state import spool_path


@pytest.mark.parametrize("name", ["a/b", "+", "#", "..", "a b", "a\n", "", "ü", "x" * 65])
def test_a_device_id_cannot_break_out_of_its_topic_or_folder(name):
    with pytest.raises(InputError, match="letters, digits"):
        identity.device_id(name)


def test_the_default_id_is_stable_and_differs_between_boards_with_one_cloned_card(tmp_path, monkeypatch):
    serial, machine_id = tmp_path / "serial-number", tmp_path / "machine-id"
    machine_id.write_text("cloned")
    monkeypatch.setattr(identity, "_IDENTITY_FILES", (serial, machine_id))
    monkeypatch.setattr(identity.socket, "gethostname", lambda: "raspberry+pi.local")
    ids = []
    for number in ("1000a", "1000b", "1000a"):
        serial.write_text(number)
        ids.append(identity.device_id(None))
    assert ids[0] == ids[2] != ids[1]
    assert ids[0].startswith("raspberry-pi-")


@pytest.mark.parametrize(
    ("variables", "folder"),
    [
        ({"STATE_DIRECTORY": "/a:/b", "XDG_STATE_HOME": "/x"}, "/a"),
        ({"XDG_STATE_HOME": "/x"}, "/x/pulsegate"),
        ({"XDG_STATE_HOME": "relative", "HOME": "/h"}, "/h/.local/state/pulsegate"),
    ],
)
def test_each_device_has_a_spool_in_the_state_folder(monkeypatch, variables, folder):
    monkeypatch.delenv("STATE_DIRECTORY", raising=False)
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert spool_path("desk") == Path(folder, "spool-desk.sqlite")
