"""JSON and XML, as watches export them: the table is the longest run of like records that names a signal."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeAlias

from pulsegate.core.files import MAX_NESTING, parse_json, read_bounded
from pulsegate.errors import InputError
from pulsegate.tables.column_names import SIGNAL_ROLES, role_of
from pulsegate.tables.layouts.preamble import with_preamble
from pulsegate.tables.table import Header, Row, Table

_MAX_BYTES, _MAX_VALUES = 50_000_000, 1_000_000  # it is read whole, into up to 500 bytes a value
_MAX_NAMES, _MAX_NAME_CHARS, _MAX_LAPS, _MAX_CHANNELS = 100, 200, 10, 32
_OPENING = re.compile(r"\s*(<[?!]|<\w[^\n]*>\s*<|\{\s*\"|\[\s*[\[{]|\[\s*-?[\d.]+\s*,)")

_Record: TypeAlias = dict[str, str]


def is_nested(start: str) -> bool:
    """Return whether a text that begins with `start` is JSON or XML."""
    return bool(_OPENING.match(start))


def nested_table(path: Path, encoding: str) -> Table:
    """Return the table. Each column is named by the keys that lead to it, such as `value.bpm`."""
    text = read_bounded(path, _MAX_BYTES, "export less, or as CSV").decode(encoding, errors="replace").strip()
    if sum(map(text.count, "<=" if text.startswith("<") else ",[{")) > _MAX_VALUES:
        raise InputError(f"{path}: JSON or XML of over {_MAX_VALUES:,} values; export less, or as CSV")
    runs: dict[str, list[_Record]] = defaultdict(list)
    try:
        document = _from_xml(text) if text.startswith("<") else parse_json(text)
        _collect(document, "", runs)
    except (ValueError, SyntaxError, RecursionError) as error:
        raise InputError(f"{path}: damaged JSON or XML ({error}); export it again") from error
    records = max(runs.values(), key=lambda run: (_relevance(run), len(run)), default=[])
    names = _names(records)
    header = Header(["" if name.isdecimal() else name for name in names])
    header = with_preamble(header, [f"{key}={value}" for key, value in _leaves(document, "")])
    return Table(
        path, header, lambda: (Row(n, [record.get(name, "") for name in names]) for n, record in enumerate(records, 1))
    )


def _from_xml(text: str) -> Any:
    from xml.etree import ElementTree

    def plain(element: ElementTree.Element, depth: int) -> Any:
        if depth > MAX_NESTING:
            raise ValueError(f"nested over {MAX_NESTING} levels deep")
        children = defaultdict(list)
        for child in element:
            children[child.tag.rpartition("}")[2]].append(plain(child, depth + 1))
        fields = element.attrib | {tag: found if len(found) > 1 else found[0] for tag, found in children.items()}
        content = (element.text or "").strip()
        if len(fields) > 1 and list(fields) == [f"{next(iter(fields))[:-1]}{n}" for n in range(len(fields))]:
            return list(fields.values())  # numbered tags
        return fields | {"value": content} if fields and content else fields or content

    if "<!ENTITY" in text:  # each may expand a hundredfold
        raise ValueError("it defines entities")
    return plain(ElementTree.fromstring(text), 1)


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
        node = {key: value for key, value in node.items() if not _lists_channels(key, value)}
        columns = {key: value for key, value in node.items() if value and _is_flat(value)}
        for length in {len(column) for column in columns.values()}:
            alike = {key: column for key, column in columns.items() if len(column) == length}
            runs[f"{place}/{length}"] += [{key: str(alike[key][row]) for key in alike} for row in range(length)]
        for key in [key for key in node if key not in columns]:
            _collect(node[key], f"{place}/{key}", runs)


def _is_flat(node: Any) -> bool:
    return isinstance(node, list) and not any(isinstance(item, list | dict) for item in node)


def _lists_channels(name: str, node: Any) -> bool:
    """Return whether `node` is one sample's value on each channel, as Polar's SDK writes them, and not a column."""
    return "channel" in name.lower() and _is_flat(node) and len(node) <= _MAX_CHANNELS


def _leaves(node: Any, name: str) -> Iterator[tuple[str, str]]:
    if isinstance(node, dict) or _lists_channels(name, node):
        for key, value in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _leaves(value, f"{name[-_MAX_NAME_CHARS:]}.{key}" if name else str(key))
    elif not isinstance(node, list):
        yield name, str(node)


def _names(records: list[_Record]) -> list[str]:
    return list(dict.fromkeys(name for record in records for name in record))[:_MAX_NAMES]


def _relevance(records: list[_Record]) -> tuple[bool, bool]:
    """Return whether they name a signal of the heart, and whether any signal at all. Laps are too few to count."""
    roles = set(map(role_of, _names(records))) if len(records) > 2 else set()
    return len(records) > _MAX_LAPS and bool(roles & set(SIGNAL_ROLES)), bool(roles - {"time", "other", None})
