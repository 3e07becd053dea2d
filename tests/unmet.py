"""Targets of coverage that the shipped models miss. Their tests keep their demands, and must fail.

Only a `CoverageError` is excused. A wrong rate, or a rate without a pulse, is a plain assertion and never is.
"""

UNMET = {
    "test_without_a_pulse_the_reason_is_true[hunting exposure-flicker]": "it is only `weak_pulse`",
    "test_a_rhythm_that_the_room_shares_gives_no_beats_however_clean_it_looks": "it is only `weak_pulse`",
    "test_green_alone_carries_a_pulse_whose_colour_a_codec_has_discarded": "it may be a white lamp on the person",
    "test_half_a_pulse_in_poor_light[high ISO-composite_1]": "the first rate takes 13 s",
    "test_he_is_still_read_after_ordinary_compression[fps=10]": "no rate by the ninth second",
    "test_he_is_still_read_after_ordinary_compression[format=gray]": "no rate by the ninth second",
    "test_even_breaths_get_their_rate_within_20_s_and_keep_it[15]": "after a minute, a pure sine may be a stretch",
}


class CoverageError(AssertionError):
    """There were too few rates, the first came too late, or a cause went unnamed."""


def assert_coverage(holds, details=""):
    """Call it after the assertions on safety, so that they are checked whatever happens here."""
    if not holds:
        raise CoverageError(details)
