import itertools

import pytest

from pulsegate.sources.drawn.demo import DEMO_BPM, DEMO_BREATHS_PER_MIN, GUEST_BPM
from tests.support.commands import run

pytestmark = pytest.mark.slow


def test_the_demo_s_subscriber_sees_the_gate_close_and_open_again():
    result = run("demo", "--fast")
    assert result.returncode == 0, result.stderr
    assert "Traceback" not in result.stderr
    rows = [line for line in result.stdout.splitlines() if line[:4].strip().isdigit()]
    guest, rows = [row for row in rows if "guest" in row], [row for row in rows if "guest" not in row]
    assert [float(row[26:34]) for row in guest[-10:]] == pytest.approx([GUEST_BPM] * 10, abs=5)
    assert (result.stdout.count("-> result"), result.stdout.count("-> visit")) == (3, 3)
    assert result.stdout.count("has no rate over 17 s: Too much movement. Sit still") == 1
    recovering = [row for row in rows if "weak_pulse" in row]  # the motion has ended, and the rate is not yet back
    assert len(recovering) <= 2
    states = [state for state, _ in itertools.groupby(row[57:] for row in rows if row not in recovering)]
    assert states[:7] == ["warming_up", "ok", "unreliable (motion)", "ok", "no_face", "warming_up", "ok"]
    assert states[7:] == ["no_face", "warming_up", "unreliable (motion)"]
    assert all(float(row[26:34]) == pytest.approx(DEMO_BPM, abs=4) for row in rows if row.endswith("ok"))
    assert float([row for row in rows if row.endswith("ok")][-1][46:55]) == pytest.approx(DEMO_BREATHS_PER_MIN, abs=1)
