"""JSON and XML, as watches export them: the table is the longest run of like records that names a signal."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from pulsegate.errors import InputError
from pulsegate.tables.column_names import meaning_of
from pulsegate.tables.layouts.preamble import with_preamble
from pulsegate.tables.table import Header, Row, Table

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

MAX_NESTED_BYTES = 50_000_000  # it is read whole, into about ten times that
_MAX_NAMES = 100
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
    records = max(runs.values(), key=lambda run: (len(run) > 2 and _names_a_signal(run), len(run)), default=[])
    if len({record.get("type") for record in records}) > 1:
        raise InputError(f"{path}: its records are of several types; export the heart rate alone")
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
        for item in node:
            record = dict(enumerate(item)) if isinstance(item, list) else item
            runs[place].append(dict(_leaves(record, "" if isinstance(record, dict) else place.rpartition("/")[2])))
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


def _names_a_signal(records: list[_Record]) -> bool:
    meanings = filter(None, map(meaning_of, _names(records)))
    return any(meaning.role not in ("time", "other") for meaning in meanings)
