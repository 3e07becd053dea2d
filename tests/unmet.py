"""Targets of coverage that the shipped models miss. Their tests keep their demands, and must fail.

Only a `CoverageError` is excused. A wrong rate, or a rate without a pulse, is a plain assertion and never is.
"""

UNMET = {
    "test_a_photograph_under_rolling_bands_has_no_rate[lit room-16.6-110-0-bgr5]": "it is only `weak_pulse`",
    "test_bands_over_a_photograph_that_fills_the_picture_are_flicker[an overtone folds back]": "only `weak_pulse`",
    "test_half_a_pulse_in_poor_light[high ISO-composite_1]": "the first rate comes late",
    "test_he_is_still_read_after_ordinary_compression[fps=60,scale=264:-2]": "the first rate takes 10 s",
    "test_even_breaths_get_their_rate_within_20_s_and_keep_it[32]": "a pure sine may be a stretch; 9 s have no rate",
}


class CoverageError(AssertionError):
    """There were too few rates, the first came too late, or a cause went unnamed."""


def assert_coverage(holds, details=""):
    """Call it after the assertions on safety, so that they are checked whatever happens here."""
    if not holds:
        raise CoverageError(details)
