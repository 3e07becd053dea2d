"""Targets of coverage that the shipped models miss. Their tests keep their demands, and must fail.

Only a `CoverageError` is excused. A wrong rate, or a rate without a pulse, is a plain assertion and never is.
"""

UNMET = {
    "test_real_traces_mostly_get_a_rate_and_at_most_one_in_200_is_wrong": "just under two seconds in three have a rate",
    "test_without_a_pulse_the_reason_is_true[talking and turning-motion]": "a slight gesture is only `weak_pulse`",
    "test_a_still_man_is_read": "his slow pulse lies beside a strong drift, and gets no rate in the clip's 10 s",
    "test_he_is_still_read_after_ordinary_compression[format=gray]": "no rate by the ninth second",
    "test_even_breaths_get_their_rate_within_20_s_and_keep_it[15]": "after a minute, a pure sine may be a stretch",
}


class CoverageError(AssertionError):
    """There were too few rates, the first came too late, or a cause went unnamed."""


def assert_coverage(holds, details=""):
    """Call it after the assertions on safety, so that they are checked whatever happens here."""
    if not holds:
        raise CoverageError(details)
