"""What Home Assistant is sent. `make home-assistant` puts the same through its real recorder."""

import json
from datetime import UTC, datetime, timedelta

from hypothesis import given
from hypothesis import strategies as st

from pulsegate.outputs.home_assistant.display import Display
from pulsegate.reading import Reading, State

NOON = datetime(2026, 1, 1, 12, tzinfo=UTC)


class Sent(list):
    announcement_count = 0

    def send(self, _topic, payload):
        self.append(json.loads(payload))


def display(rates, interval_s=30):
    sent = Sent()
    with Display(sent, interval_s) as shown:
        for t, bpm in enumerate(rates):
            state = State.OK if bpm else State.NO_FACE
            shown.publish(Reading(device="desk", time=NOON + timedelta(seconds=t), t=t, state=state, bpm=bpm))
        return list(sent), sent


def test_a_rate_comes_once_an_interval_and_its_coming_and_going_at_once():
    sent, _ = display([None] * 5 + [70.0] * 40 + [None] * 40)
    assert [(each["t"], each["bpm"]) for each in sent] == [(0, None), (5, 70), (35, 70), (45, None), (75, None)]


def test_an_interval_of_1_gives_every_reading():
    assert len(display([70.0, None] * 10, interval_s=1)[0]) == 20


@given(st.lists(st.sampled_from([None, 70.0]), min_size=1, max_size=200))
def test_however_the_gate_flutters_no_old_rate_is_on_show_and_the_rows_stay_few(rates):
    sent = {each["t"]: each["bpm"] for each in display(rates)[0]}
    shown = None
    for t, bpm in enumerate(rates):
        shown = sent.get(t, shown)
        assert bpm or not shown
    assert any(sent.values()) == any(rates)
    assert len(sent) <= 2 * (len(rates) // 30) + 3


def test_an_hours_figures_weigh_each_second_alike_and_are_shown_only_within_its_last_minute():
    sent, _ = display([60.0] * 590 + [120.0] * 10 + [None] * 6600)
    figures = [(each["t"], each["hour_bpm_mean"], each["hour_bpm_max"], each["hour_measured_s"]) for each in sent]
    assert [each for each in figures if each[3] is not None] == [(3570, 61.0, 120.0, 600), (7170, None, None, 0)]
    assert (3580, None, None, None) in figures


def test_the_hour_begun_is_told_on_exit():
    assert display([60.0, 80.0])[1][-1]["hour_bpm_mean"] == 70
