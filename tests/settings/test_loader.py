import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pulsegate.errors import InputError
from pulsegate.settings import loader as config_loader
from pulsegate.settings.loader import load_config, schema
from pulsegate.settings.schema import Config
from tests.support.files import written

KEYS = schema()
TEXT = '# Küche\n[device]\nid = "desk"\n\n[camera]\nfps = 25\n'


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("config") / "site.toml"


@pytest.fixture(autouse=True)
def default_path(tmp_path, monkeypatch):
    monkeypatch.setattr(config_loader, "DEFAULT_PATH", tmp_path / "config.toml")
    return config_loader.DEFAULT_PATH


def load(path, content, environ=None, flags=None):
    return load_config(written(path, content), environ or {}, flags or {})


def test_flags_come_before_variables_and_variables_before_the_file(path):
    variable = {"PULSEGATE_DEVICE_ID": "variable"}
    assert load(path, TEXT, variable, {"device.id": "flag"}).device.id == "flag"
    assert load(path, TEXT, variable, {"device.id": None}).device.id == "variable"
    assert load(path, TEXT, {"PULSEGATE_DEVICE_ID": ""}).device.id == "desk"
    assert load(path, TEXT, variable, {"device.id": "flag"}).camera.fps == 25


def test_the_default_file_is_read_only_if_it_is_there_and_no_other_is_given(path, default_path):
    assert load_config(None, {}, {}) == Config()
    default_path.write_text(TEXT, encoding="utf-8")
    assert load_config(None, {}, {}).device.id == "desk"
    assert load(path, "") == Config()


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        TEXT.encode("utf-16-le"),
        TEXT.encode("cp1252"),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.replace(" = ", "\xa0=\xa0"),
        "format_version = 1\n" + TEXT,
    ],
    ids=["BOM", "UTF-16", "UTF-16 without BOM", "code page in a comment", "CRLF", "CR", "no-break spaces", "version"],
)
def test_a_file_is_read_however_an_editor_saved_it(path, content):
    config = load(path, content)
    assert (config.device.id, config.camera.fps) == ("desk", 25)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('[mqtt]\nulr = "x"', r"unknown key 'mqtt.ulr'; did you mean 'url' in \[mqtt\]"),
        ('[mqqt]\nurl = "x"', r"did you mean 'url' in \[mqtt\]"),
        ("fps = 30", r"did you mean 'fps' in \[camera\]"),
        ('[camera]\nfps = "30"', "take away the quotes"),
        ("[camera]\nfps = true", "must be a number"),
        ("[camera]\nfps = nan", "from 8 to 120"),
        ("[device]\nid = desk", "not valid TOML.*line 2"),
        ("[device]\nid = \u201cdesk\u201d", "curly quotes"),
        ('[camera]\nsource = "C:\\Users\\a.mp4"', "single quotes"),
        ("```toml\n[camera]\n```", "take out the lines of ```"),
        ('[camera]\nsource = "café.mp4"'.encode("cp1252"), "camera.source.*save the file as UTF-8"),
        ('[mqtt]\nusername = "表"'.encode("cp932"), "save the file as UTF-8"),
        ('[measure]\nzone = "0, 0, 1, 1"', "take away the quotes"),
        ('[measure]\nzone = ["left"]', "a list of numbers"),
        ("format_version = 2", "upgrade"),
        ('format_version = "1"', "without quotes"),
        (bytes(range(256)), "not text"),
        pytest.param("#" * 1_000_001, "over the limit of 1 MB", id="huge"),
        pytest.param("a = " + "[" * 5000, "not valid TOML", id="nested"),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_the_fix(path, content, cause):
    with pytest.raises(InputError, match=rf"site\.toml.*{cause}"):
        load(path, content)


@pytest.mark.parametrize(
    ("environ", "cause"),
    [({"PULSEGATE_MQTT_ULR": "x"}, "did you mean PULSEGATE_MQTT_URL"), ({"PULSEGATE_CAMERA_FPS": "fast"}, "a number")],
)
def test_a_bad_variable_is_refused(environ, cause):
    with pytest.raises(InputError, match=cause):
        load_config(None, environ, {})


@pytest.mark.parametrize("text", ["0,0,0.5,1", "[0, 0, 0.5, 1]", " 0 0 .5 1\r"])
def test_a_zone_means_the_same_in_the_file_and_in_a_variable(path, text):
    assert load(path, "[measure]\nzone = [0, 0, 0.5, 1]").measure.zone == (0, 0, 0.5, 1)
    assert load_config(None, {"PULSEGATE_MEASURE_ZONE": text}, {}).measure.zone == (0, 0, 0.5, 1)


@pytest.mark.parametrize("zone", ["[]", "[0, 0, 1]", "[0, 0, 640, 480]", "[0.6, 0, 0.4, 1]", "[0, nan, 1, 1]"])
def test_a_zone_that_is_no_part_of_the_picture_is_refused(path, zone):
    with pytest.raises(InputError, match="left, top, right and bottom, each from 0 to 1"):
        load(path, f"[measure]\nzone = {zone}")


def test_only_quarter_turns_are_rotations(path):
    assert load(path, "[camera]\nrotation = 270").camera.rotation == 270
    with pytest.raises(InputError, match="0, 90, 180 or 270"):
        load(path, "[camera]\nrotation = 45")


def test_an_error_never_repeats_a_value_for_it_may_be_a_secret(path):
    for content in ("[mqtt]\nurl = 987654", '[mqtt]\nulr = "987654"', "[mqtt]\nurl = x987654"):
        with pytest.raises(InputError) as caught:
            load(path, content)
        assert "987654" not in str(caught.value)


def assert_settings_or_a_clear_error(attempt):
    try:
        config = attempt()
    except InputError as error:
        message = str(error)
    else:
        for key in KEYS.values():
            value = getattr(getattr(config, key.section), key.name)
            assert value == key.default or type(value) is key.kind
            assert value is None or key.low is None or key.low <= value <= key.high
        return
    assert message
    assert "\n" not in message


scalars = st.one_of(st.booleans(), st.integers(), st.just(10**400), st.floats(), st.text(max_size=10))


@settings(max_examples=200)
@given(st.dictionaries(st.sampled_from(list(KEYS)) | st.text(max_size=8), scalars | st.lists(scalars), max_size=3))
def test_any_keys_and_values_give_settings_or_a_clear_error(path, entries):
    text = "".join(f"{name} = {json.dumps(value).replace('NaN', 'nan')}\n" for name, value in entries.items())
    assert_settings_or_a_clear_error(lambda: load(path, text))


@settings(max_examples=200)
@given(st.binary(max_size=30), st.integers(0, len(TEXT)))
def test_any_bytes_give_settings_or_a_clear_error(path, noise, place):
    assert_settings_or_a_clear_error(lambda: load(path, TEXT.encode()[:place] + noise + TEXT.encode()[place:]))


@settings(max_examples=200)
@given(st.dictionaries(st.sampled_from([key.variable for key in KEYS.values()]), scalars.map(str), max_size=3))
def test_any_variables_give_settings_or_a_clear_error(environ):
    assert_settings_or_a_clear_error(lambda: load_config(None, environ, {}))


@given(st.integers(160, 4096), st.floats(8, 120))
def test_a_value_means_the_same_in_the_file_and_in_a_variable(path, width_px, fps):
    from_file = load(path, f"[camera]\nwidth_px = {width_px}\nfps = {fps}")
    variables = {"PULSEGATE_CAMERA_WIDTH_PX": f" {width_px}\r", "PULSEGATE_CAMERA_FPS": str(fps)}
    assert from_file == load_config(None, variables, {})
    assert (from_file.camera.width_px, from_file.camera.fps) == (width_px, fps)
