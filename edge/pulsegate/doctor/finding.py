"""What `doctor` finds. The attributes are the keys of its JSON."""

from dataclasses import dataclass, field
from enum import StrEnum

from pulsegate.core.advice import Advice


class Status(StrEnum):
    """Only a `problem` keeps the site from measuring."""

    OK = "ok"
    ADVICE = "advice"
    PROBLEM = "problem"
    SKIPPED = "skipped"


@dataclass(frozen=True)
class Finding:
    """The outcome of one check."""

    name: str
    status: Status
    message: str
    fix: str | None = None
    measured: dict[str, float] = field(default_factory=dict)
    zone: str | None = None


@dataclass(frozen=True)
class DoctorDocument:
    """What `pulsegate doctor --json` prints."""

    ok: bool
    """Whether nothing keeps the site from measuring."""
    checks: list[Finding]


def problem(name: str, error: object, status: Status = Status.PROBLEM) -> Finding:
    """Return the finding for an error of the form "cause; fix"."""
    cause, fix = Advice.of_error(error)
    return Finding(name, status, cause, fix or None)
