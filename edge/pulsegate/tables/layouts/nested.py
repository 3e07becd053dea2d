"""JSON and XML, as watches export them: the table is the longest run of like records that names a signal."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from pulsegate.errors import InputError
from pulsegate.tables.column_names import SIGNAL_ROLES, role_of
from pulsegate.tables.layouts.preamble import with_preamble
from pulsegate.tables.table import Header, Row, Table

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

MAX_NESTED_BYTES = 50_000_000  # it is read whole, into about ten times that
_MAX_NAMES = 100
_MAX_LAPS = 10
_OPENING = re.compile(r"\s*(<[?!]|<\w[^\n]*>\s*<|\{\s*\"|\[\s*[\[{]|\[\s*-?[\d.]+\s*,)")

_Record: TypeAlias = dict[str, str]


def is_nested(start: str) -> bool:
    """Return whether a text that begins with `start` is JSON or XML."""
    return bool(_OPENING.match(start))


def nested_table(path: Path, encoding: str) -> Table:
    """Return the table. Each column is named by the keys that lead to it, such as `value.bpm`."""
    if path.stat().st_size > MAX_NESTED_BYTES:
        raise InputError(f"{path}: JSON or XML of over {MAX_NESTED_BYTES // 10**6} MB; export less, or as CSV")
    text = path.read_text(encoding=encoding, errors="replace").strip()
    runs: dict[str, list[_Record]] = defaultdict(list)
    try:
        document = _from_xml(text) if text.startswith("<") else _from_json(text)
        _collect(document, "", runs)
    except (ValueError, SyntaxError, RecursionError) as error:
        raise InputError(f"{path}: damaged JSON or XML ({error}); export it again") from error
    records = max(runs.values(), key=lambda run: (_promise(run), len(run)), default=[])
    names = _names(records)
    header = Header(["" if name.isdecimal() else name for name in names])
    header = with_preamble(header, [f"{key}={value}" for key, value in _leaves(document, "")])
    return Table(
        path, header, lambda: (Row(n, [record.get(name, "") for name in names]) for n, record in enumerate(records, 1))
    )


def _from_json(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
    return [json.loads(line) for line in text.splitlines() if line.strip()]


def _from_xml(text: str) -> Any:
    from xml.etree import ElementTree

    def plain(element: "Element") -> Any:
        children = defaultdict(list)
        for child in element:
            children[child.tag.rpartition("}")[2]].append(plain(child))
        fields = element.attrib | {tag: found if len(found) > 1 else found[0] for tag, found in children.items()}
        content = (element.text or "").strip()
        return fields | {"value": content} if fields and content else fields or content

    return plain(ElementTree.fromstring(text))


def _collect(node: Any, place: str, runs: dict[str, list[_Record]]) -> None:
    """Gather the records of each list. Lists at the same place, such as the points of each lap, make one run."""
    if isinstance(node, list):
        title = place.rpartition("/")[2]
        for item in node:
            record = dict(enumerate(item)) if isinstance(item, list) else item
            if isinstance(record, dict) and role_of(title) in SIGNAL_ROLES:  # as in "heartRate": [{"value": 70}]
                record = {f"{title}.{key}" if key == "value" else key: value for key, value in record.items()}
            runs[place].append(dict(_leaves(record, "" if isinstance(record, dict) else title)))
            if isinstance(item, dict):
                _collect(item, place, runs)
    elif isinstance(node, dict):
        columns = {key: value for key, value in node.items() if value and _is_flat(value)}
        for length in {len(column) for column in columns.values()}:
            alike = {key: column for key, column in columns.items() if len(column) == length}
            runs[f"{place}/{length}"] += [{key: str(alike[key][row]) for key in alike} for row in range(length)]
        for key in [key for key in node if key not in columns]:
            _collect(node[key], f"{place}/{key}", runs)


def _is_flat(node: Any) -> bool:
    return isinstance(node, list) and not any(isinstance(item, list | dict) for item in node)


def _leaves(node: Any, name: str) -> Iterator[tuple[str, str]]:
    if isinstance(node, dict):
        for key, value in node.items():
            yield from _leaves(value, f"{name}.{key}" if name else str(key))
    elif not isinstance(node, list):
        yield name, str(node)


def _names(records: list[_Record]) -> list[str]:
    return list(dict.fromkeys(name for record in records for name in record))[:_MAX_NAMES]


def _promise(records: list[_Record]) -> tuple[bool, bool]:
    """Return whether they name a signal of the heart, and whether any signal at all. Laps are too few to count."""
    roles = set(map(role_of, _names(records))) if len(records) > 2 else set()
    return len(records) > _MAX_LAPS and bool(roles & set(SIGNAL_ROLES)), bool(roles - {"time", "other", None})
