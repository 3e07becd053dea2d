import numpy as np
import pytest

from pulsegate.analysis.reference.resampling import Statistic, mean, median


def test_the_interval_of_a_mean_is_as_wide_as_the_people_differ_however_many_values_each_has():
    own = np.random.default_rng(0).normal(size=100)
    value, (low, high) = mean(np.repeat(own, 50), np.repeat(np.arange(100), 50))
    reach = 1.96 * own.std() / 10
    assert (value, low, high) == pytest.approx((own.mean(), own.mean() - reach, own.mean() + reach), abs=0.02)


def test_a_mean_pools_the_values_and_a_median_s_interval_spans_the_people():
    assert mean([1, 1, 1, 5, np.nan], list("aaabc")) == (2, (1, 5))
    assert median([1, 1, 1, 5, np.nan], list("aaabc")) == (1, (1, 5))
    assert mean([4, 4, 4, 36], list("aaab")).root() == (12**0.5, (2, 6))


@pytest.mark.parametrize("statistic", [mean, median])
def test_one_person_gives_no_interval_and_nobody_no_value(statistic):
    assert statistic([1, 3], ["a", "a"]) == (2, None)
    assert statistic([], []) == statistic([np.nan], ["a"]) == Statistic(None, None)
