"""The README and the pages under docs/."""

import re

from tests.support.shared import ROOT

PAGES = {path.stem: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}


def text(page):
    return PAGES[page].read_text()


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", text(page), re.MULTILINE | re.DOTALL)


def first_column(page, heading):
    """Return the names in code type that the tables under `heading` begin their rows with."""
    section = text(page).partition(f"# {heading}\n")[2].partition("\n#")[0]
    return {name for cell in re.findall(r"^\| (.*?) \|", section, re.MULTILINE) for name in re.findall("`(.*?)`", cell)}
