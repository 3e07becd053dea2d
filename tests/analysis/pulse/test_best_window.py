import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from pulsegate.analysis.pulse.best_window import best_window


@given(st.lists(st.integers(0, 9), min_size=1, max_size=40), st.integers(1, 12))
def test_no_other_window_has_a_larger_sum(scores, length):
    found = scores[best_window(np.array(scores, float), length)]
    assert len(found) == min(length, len(scores))
    assert sum(found) == max(sum(scores[start : start + length]) for start in range(len(scores)))
