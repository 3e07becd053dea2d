import re

import numpy as np

from pulsegate.analysis.findings import Findings
from pulsegate.analysis.pulse.beats import joined
from pulsegate.analysis.pulse.stretches import Span
from pulsegate.analysis.reference.reader import Reference
from pulsegate.analysis.report.rates import rate_part
from pulsegate.core.advice import ADVICE
from pulsegate.reading import Reading, Reason, State
from tests.doctor.test_scene_checks import findings as doctor_s_findings


def page_with(gaps):
    readings = [
        Reading(device="", t=t, state=state, reason=reason, bpm=None if t in gaps else 70)
        for t in range(1, 21)
        for state, reason in [gaps.get(t, (State.OK, None))]
    ]
    true = Reference(np.array([70.0] * 17 + [np.nan] * 3), None, [], [])
    found = Findings("", readings, [Span(0, 20, None)], [], [], joined([]), None, [], "", true)
    return "".join(rate_part(found))


def test_the_reasons_stay_in_sight_where_the_gaps_are_too_many_to_list():
    page = page_with(dict.fromkeys(range(1, 19, 2), (State.UNRELIABLE, Reason.MOTION)))
    assert "<td>9 s</td><td>motion</td>" in page.partition("<details")[0]


def test_every_gap_has_its_reason_even_where_hindsight_finds_all_reliable():
    page = page_with(
        {**dict.fromkeys(range(1, 7), (State.WARMING_UP, None)), 12: (State.UNRELIABLE, Reason.COMPRESSION)}
    )
    assert re.findall(r"<tr><td>(.*?)</td><td>(.*?)</td><td>(.?)", page) == [
        ("1 s", "compression", "T"),
        ("0 to 6 s", "warming up", "A"),
        ("11 to 12 s", "compression", "T"),
        ("17 to 20 s", "no reference", "T"),
        ("0 to 20 s", "reliable", "<"),
    ]
    assert page.count('<rect class="gap"') == 2


def test_the_report_and_doctor_both_rank_the_reasons_by_their_seconds_and_not_by_their_gaps():
    reasons = [Reason.COMPRESSION, Reason.WEAK_PULSE] * 4 + [Reason.MOTION] * 11 + [Reason.COMPRESSION]
    page = page_with({t: (State.UNRELIABLE, reason) for t, reason in enumerate(reasons, 1)})
    assert re.findall(r"<td>(\d+) s</td><td>(.*?)</td>", page) == [
        ("11", "motion"),
        ("5", "compression"),
        ("4", "weak pulse"),
    ]
    first, second, third = (ADVICE[Reason(name)].matter.lower() for name in ("motion", "compression", "weak_pulse"))
    assert doctor_s_findings(reasons)["pulse"].message.endswith(f"{first}; for 5 s, {second}; for 4 s, {third}")
