import numpy as np
import pytest

from pulsegate.analysis.reference.agreement import Agreement


def test_errors_are_taken_where_both_values_exist_and_coverage_counts_the_rest():
    found = Agreement.of(np.array([61, 59, 69, np.nan, 90]), np.array([60, 60, 60, 60, np.nan]))
    assert (found.known, found.coverage, found.bias) == (4, 0.75, 3)
    assert (found.mae, found.wrong_share) == pytest.approx((11 / 3, 1 / 3))
    assert found.limits == pytest.approx((3 - 1.96 * 28**0.5, 3 + 1.96 * 28**0.5))


def test_no_pairs_give_no_figures():
    found = Agreement.of(np.array([np.nan]), np.array([60.0]))
    assert (found.coverage, found.mae, found.bias, found.limits, found.wrong_share) == (0, None, None, None, None)


def test_papers_figures_are_the_correlation_and_the_share_within_5_bpm():
    found = Agreement.of(np.array([60.0, 75, 86]), np.array([60.0, 70, 80]))
    assert (found.correlation, found.within_5_bpm_share) == pytest.approx((0.9961, 2 / 3), abs=1e-4)
    assert Agreement.of(np.array([60.0, 75, 86]), np.full(3, 70.0)).correlation is None


def test_a_wrong_first_rate_counts_as_wrong_and_the_warm_up_costs_no_coverage():
    bpm = np.array([np.nan] * 8 + [90] * 3 + [70] * 7 + [np.nan] * 2)
    found = Agreement.of_readings(bpm, np.full(20, 70.0), np.arange(1.0, 21))
    assert (found.known, found.coverage, found.wrong_share, found.mae) == (9, 7 / 9, 0.3, 6)
