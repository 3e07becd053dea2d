"""The outcome of one check."""

from dataclasses import dataclass, field
from enum import StrEnum


class Status(StrEnum):
    """Only a `problem` keeps the site from measuring."""

    OK = "ok"
    ADVICE = "advice"
    PROBLEM = "problem"
    SKIPPED = "skipped"


@dataclass(frozen=True)
class Finding:
    """The attributes are the keys of its JSON."""

    name: str
    status: Status
    message: str
    fix: str | None = None
    measured: dict[str, float] = field(default_factory=dict)


def problem(name: str, error: object, status: Status = Status.PROBLEM) -> Finding:
    """Return the finding for an error of the form "cause; fix"."""
    cause, _, fix = str(error).partition("; ")
    return Finding(name, status, cause, f"{fix[0].upper()}{fix[1:]}." if fix else None)
