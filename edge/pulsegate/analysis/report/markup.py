"""Pieces of HTML. Text is escaped here, and nowhere else is it put into the page."""

from collections.abc import Iterable, Sequence
from html import escape

NONE = "\u2013"


class Html(str):
    """Markup that is already safe."""

    __slots__ = ()


def element(tag: str, *content: str, **attributes: str) -> Html:
    """Return an element. Plain strings in `content` stay text; `class_` stands for `class`."""
    spelled = "".join(f' {name.rstrip("_")}="{escape(value)}"' for name, value in attributes.items())
    inner = "".join(part if isinstance(part, Html) else escape(part) for part in content)
    return Html(f"<{tag}{spelled}>{inner}</{tag}>")


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], **attributes: str) -> Html:
    """Return a table with a row of headings, which scrolls sideways on a narrow screen."""
    head = element("tr", *(element("th", heading) for heading in headings))
    body = (element("tr", *(element("td", cell) for cell in row)) for row in rows)
    return element("div", element("table", head, *body, **attributes), class_="scroll")


def facts(rows: Iterable[tuple[str, str]]) -> Html:
    """Return a list of named values."""
    return element("dl", *(part for name, value in rows for part in (element("dt", name), element("dd", value))))


def note(text: str) -> Html:
    """Return a paragraph of small print."""
    return element("p", text, class_="note")


def figure(value: float | None, spec: str, unit: str = "") -> str:
    """Format a value that may be missing."""
    return NONE if value is None else f"{value:{spec}}\u00a0{unit}".strip()
