"""Targets of coverage that the shipped models miss. Their tests keep their demands, and must fail.

Only a `CoverageError` is excused. A wrong rate, or a rate without a pulse, is a plain assertion and never is.
"""

UNMET = {}


class CoverageError(AssertionError):
    """There were too few rates, or the first came too late."""


def assert_coverage(holds, details=""):
    """Call it after the assertions on safety, so that they are checked whatever happens here."""
    if not holds:
        raise CoverageError(details)
