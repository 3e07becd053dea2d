"""Keeps secrets out of logs and errors."""

import re


def redact_url(url: str) -> str:
    """Hide the user, the password and the query, where some cameras take theirs. The URL need not be valid."""
    without_login = re.sub(r"^([A-Za-z][\w+.-]*://)?.*@", r"\1***@", url, flags=re.DOTALL)
    return re.sub(r"\?.*", "?***", without_login, flags=re.DOTALL)
