import json
from datetime import UTC, datetime, timedelta

from pulsegate.outputs.summary import Summaries
from pulsegate.reading import Reading, State
from pulsegate.vitals.report import Report

NOON = datetime(2026, 1, 1, 12, tzinfo=UTC)


def summarize(rates, clock=lambda t: NOON + timedelta(seconds=t)):
    kept = []
    summaries = Summaries(lambda payload, _: kept.append(payload))
    for t, bpm in enumerate(rates, 1):
        state = State.OK if bpm else State.NO_FACE
        summaries.add(Report(Reading(device="desk", time=clock(t), t=t, state=state, bpm=bpm)))
    summaries.end()
    return [json.loads(payload) for payload in kept]


def test_a_minute_is_summed_up_from_its_trusted_seconds():
    (summary,) = summarize([None] * 15 + [60.0] * 10 + [70.0] * 34 + [99.0])
    assert summary == {
        "schema": 1,
        "device": "desk",
        "run_id": summary["run_id"],
        "seq": 0,
        "start": "2026-01-01T12:00:00.000Z",
        "duration_s": 60,
        "bpm_median": 70.0,
        "bpm_min": 60.0,
        "bpm_max": 99.0,
        "coverage": 0.75,
        "visits": 0,
        "present_s": 45,
    } | dict.fromkeys(("zone", "breaths_per_min_median", "clock_synced", "boot_id", "since_boot_s"))


def test_an_empty_minute_has_no_rate_and_a_file_no_start():
    (summary,) = summarize([None] * 60, clock=lambda t: None)
    assert [summary[key] for key in ("start", "bpm_median", "bpm_min", "bpm_max", "coverage")] == [None] * 4 + [0]


def test_the_minute_begun_is_kept_on_exit_and_each_run_has_its_own_id():
    first, second = summarize([70.0] * 130), summarize([70.0])
    assert [(summary["seq"], summary["duration_s"]) for summary in first] == [(0, 60), (1, 60), (2, 10)]
    assert len({summary["run_id"] for summary in first + second}) == 2


def test_a_jump_of_the_wall_clock_changes_the_start_alone():
    rates = [60.0 + t / 10 for t in range(180)]
    steady = summarize(rates)
    jumpy = summarize(rates, clock=lambda t: NOON + timedelta(seconds=t, days=-400 * (t < 20) - (70 < t < 125)))
    assert [summary | {"run_id": 0, "start": 0} for summary in jumpy] == [s | {"run_id": 0, "start": 0} for s in steady]
    assert jumpy[0]["start"] == steady[0]["start"]
