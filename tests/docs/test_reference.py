"""The manual's tables and links, against the product."""

import json
import re

import pytest

from pulsegate import Reading
from pulsegate.core.advice import ADVICE
from pulsegate.settings.loader import schema
from pulsegate.sources.traces.recorded_trace import COLUMNS
from tests.support import manual
from tests.support.brokers import Subscriber, wait_until
from tests.support.commands import readings
from tests.support.shared import ROOT
from tests.support.traces import color_trace, write_trace


def test_the_configuration_page_has_each_key_as_the_schema_has_it():
    for key in schema().values():
        default = "" if key.default is None else f"`{json.dumps(key.default)}`"
        bounds = "" if key.low is None else f" ({key.low:g} to {key.high:g})"
        assert f"| `{key.name}` | {default} | {key.doc}{bounds} |" in manual.text("configuration")
        known = {other.name for other in schema().values() if other.section == key.section}
        assert manual.first_column("configuration", f"`[{key.section}]`") == known


def test_every_setting_that_a_message_or_a_page_names_exists():
    paths = [*manual.PAGES.values(), *ROOT.glob("edge/**/*.py"), ROOT / "systemd" / "install.sh"]
    mentions = re.compile(r"[ `\"]\[([a-z]+)\] (?!if )([a-z_]+)")
    named = {".".join(match) for path in paths for match in mentions.findall(path.read_text())}
    assert "mqtt.url" in named
    sections = {key.section for key in schema().values()}
    assert {name for name in named if "_" in name or name.partition(".")[0] not in sections} <= schema().keys()


def test_every_state_and_reason_has_its_row():
    assert manual.first_column("troubleshooting", "By state and reason") == set(ADVICE) - {"ok"}


def test_every_column_of_a_trace_has_its_row():
    assert manual.first_column("recordings", "Record a trace") == set(COLUMNS)


def test_every_topic_and_key_that_is_published_has_its_row(tmp_path, broker_port):
    trace = write_trace(tmp_path / "trace.csv", color_trace(duration_s=40))
    variables = {"STATE_DIRECTORY": tmp_path, "PULSEGATE_MQTT_WAVEFORM": "true"}
    with Subscriber(broker_port, "pulsegate/#") as subscriber:
        readings(trace, "--mqtt", f"127.0.0.1:{broker_port}", "--device-id", "x", env=variables)
        wait_until(lambda: "offline" in subscriber.payloads("pulsegate/x/status"))
    unsent = {"breaths_per_min", "day", "today"}  # a bare trace has no chest, and no date
    published = {message.topic.split("/")[2] for message in subscriber.messages}
    assert manual.first_column("mqtt", "Topics") == published | unsent
    of_visit = manual.first_column("mqtt", "`summary`") - {"seq", "visits", "present_s"} | {"schema", "device"}
    of_visit |= manual.first_column("mqtt", "`visit` and `result`")
    assert all(subscriber.documents(f"pulsegate/x/{topic}")[0].keys() == of_visit for topic in ("visit", "result"))
    for topic in ("reading", "summary", "health", "pulse"):
        keys = subscriber.documents(f"pulsegate/x/{topic}")[0].keys()
        assert manual.first_column("mqtt", f"`{topic}`") == keys - {"schema", "device"}


def test_the_readme_s_reading_has_the_keys_of_a_real_one():
    (shown,) = manual.blocks("README", "json")
    assert list(json.loads(shown)) == list(json.loads(Reading(device="", t=1, state="ok").to_json()))


@pytest.mark.parametrize("page", manual.PAGES)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!http)(.*?)\)", manual.text(page)):
        name, _, anchor = link.partition("#")
        target = manual.PAGES[page].parent / name if name else manual.PAGES[page]
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings], link


def broken_tables(text):
    """Return the first line of each table that lacks its rule, has a second one, or has a row of another width."""
    broken = []
    for table in re.findall(r"(?m)(?:^\|.*\n?)+", re.sub(r"(?ms)^```.*?^```$", "", text)):
        rows = table.splitlines()
        rules = [index for index, row in enumerate(rows) if re.fullmatch(r"[|:\- ]+", row) and "-" in row]
        if rules != [1] or len({len(re.findall(r"(?<!\\)\|", row)) for row in rows}) > 1:
            broken.append(rows[0])
    return broken


@pytest.mark.parametrize("page", manual.PAGES)
def test_tables_are_whole(page):
    assert not broken_tables(manual.text(page))


@pytest.mark.parametrize("rest", ["| 1 | 2 |\n", "|---|---|\n| 1 |\n", "|---|---|\n| c | d |\n|---|---|\n"])
def test_a_broken_table_is_seen(rest):
    assert broken_tables(f"Text\n\n| a | b |\n{rest}") == ["| a | b |"]
