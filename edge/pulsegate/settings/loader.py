"""Builds a `Config` from flags, then variables, then one TOML file."""

import dataclasses
import difflib
import re
import tomllib
import typing
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pulsegate.core.files import check_nesting, read_bounded
from pulsegate.core.text import HEAD_BYTES, UNDECODED, encoding_of, is_text
from pulsegate.errors import InputError
from pulsegate.settings.schema import Config

DEFAULT_PATH = Path("/etc/pulsegate/config.toml")
FORMAT_VERSION = 1
MAX_BYTES = 1_000_000

_KIND_NAMES = {
    str: "text in quotes",
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    tuple: "a list of numbers, such as [0, 0, 0.5, 1]",
}
_ASSIGNMENT = re.compile(r"^[^\S\n]*[\w.-]+[^\S\n]*=[^\S\n]*", re.MULTILINE)
# tomllib's time and memory grow with the square of a dotted key's length.
_LONG_KEY = re.compile(r"""(?:^|[\[{,])(?:[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\.){10}""", re.M)
_BOOLEANS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Key:
    """One setting of the schema."""

    section: str
    name: str
    kind: type
    default: Any
    doc: str
    low: float | None
    high: float | None

    @property
    def variable(self) -> str:
        """The environment variable that sets it."""
        return f"PULSEGATE_{self.section}_{self.name}".upper()

    def checked(self, value: object, origin: str) -> object:
        """Return `value` if it suits this key. The error never repeats it, for it may be a secret."""
        if not self._is_of_kind(value):
            raise InputError(f"{origin} must be {_KIND_NAMES[self.kind]}")
        if self.low is not None and self.high is not None and not self.low <= typing.cast("float", value) <= self.high:
            raise InputError(f"{origin} must be from {self.low:g} to {self.high:g}")
        if value == "" or (isinstance(value, str) and "\0" in value):
            raise InputError(f"{origin} is empty or holds a NUL; give a value, or leave it out")
        return self.kind(value)

    def parsed(self, text: str) -> object:
        """Return the value of a variable, or the text itself if it is not of this key's kind."""
        try:
            if self.kind is tuple:
                return tuple(map(float, text.strip().strip("[]()").replace(",", " ").split()))
            return _BOOLEANS[text.strip().lower()] if self.kind is bool else self.kind(text.strip())
        except (ValueError, KeyError):
            return text

    def _is_of_kind(self, value: object) -> bool:
        if self.kind is tuple:
            return isinstance(value, list | tuple) and all(type(item) in (int, float) for item in value)
        return type(value) is self.kind or (self.kind, type(value)) == (float, int)


_ZONES = Key("measure", "zones", tuple, (), "", None, None)  # stands for the whole section `[zones]`
_ZONE_PREFIX = "PULSEGATE_ZONES_"


def named_zones(zones: Iterable[tuple[str, object]], origin: str = "") -> tuple[tuple[str, Any], ...]:
    """Return names and edges for `MeasureSettings.zones`. Edges may be lists, or text such as `0,0,0.5,1`."""
    parsed = ((name, _ZONES.parsed(edges) if isinstance(edges, str) else edges) for name, edges in zones)
    return tuple((name, _ZONES.checked(edges, f"{origin}zone {name!r:.40}")) for name, edges in parsed)


def schema() -> dict[str, Key]:
    """Return every key by its name, `section.key`."""
    keys = {}
    for section, section_type in typing.get_type_hints(Config).items():
        for field in (field for field in dataclasses.fields(section_type) if field.metadata):
            kind = (typing.get_args(field.type) or (field.type,))[0]
            kind = typing.get_origin(kind) or kind
            keys[f"{section}.{field.name}"] = Key(section, field.name, kind, field.default, **field.metadata)
    return keys


def load_config(
    path: Path | None, environ: Mapping[str, str], flags: Mapping[str, object], zones: Iterable[tuple[str, str]] = ()
) -> Config:
    """Return the settings. `flags` maps `section.key` to a value, or to `None` for a flag that was not given.

    `zones` are those of the flags. Zones replace those of a weaker origin as a whole.
    """
    keys = schema()
    if path is None and DEFAULT_PATH.exists():
        path = DEFAULT_PATH
    values = dict(_from_file(path, keys)) if path else {}
    values.update(_from_variables(environ, keys))
    for name, value in flags.items():
        if value is not None:
            values[keys[name]] = keys[name].checked(value, name)
    variables = sorted((name, text) for name, text in environ.items() if name.startswith(_ZONE_PREFIX) and text)
    if zones := zones or [(name.removeprefix(_ZONE_PREFIX).lower(), text) for name, text in variables]:
        values[_ZONES] = named_zones(zones)
    sections = {
        section: section_type(**{key.name: value for key, value in values.items() if key.section == section})
        for section, section_type in typing.get_type_hints(Config).items()
    }
    return Config(**sections)


def _read_toml(path: Path) -> dict[str, Any]:
    data = read_bounded(path, MAX_BYTES, "give a readable TOML file of settings")
    if not is_text(data[:HEAD_BYTES]):
        raise InputError(f"{path}: not text; give a TOML file of settings")
    text = data.decode(encoding_of(data[:HEAD_BYTES]), errors="replace")
    text = re.sub(r"\r+\n?", "\n", text).rstrip("\0\x1a")
    text = _ASSIGNMENT.sub(lambda match: match[0].replace("\xa0", " "), text)  # pasted from a web page
    try:
        if _LONG_KEY.search(text):
            raise ValueError("a key has over 10 parts")
        return tomllib.loads(check_nesting(text))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error!s:.200}; {_toml_hint(text)}") from error


def _toml_hint(text: str) -> str:
    # Half of a letter in another code page can be a backslash.
    if re.search(f"^[^=\n]*=.*{UNDECODED}", text, re.MULTILINE):
        return "save the file as UTF-8"
    if re.search(r"^[ \t]*```", text, re.MULTILINE):
        return "take out the lines of ``` that were copied with the settings"
    if re.search("=\\s*[\u2018-\u201e]", text):
        return 'replace the curly quotes with straight ones, as in url = "mqtt://host"'
    if re.search(r'=\s*"[^"\n]*\\', text):
        return "put a value that has backslashes in single quotes"
    return 'write lines such as url = "mqtt://host"'


def _from_file(path: Path, keys: Mapping[str, Key]) -> Iterator[tuple[Key, object]]:
    document = _read_toml(path)
    version = document.pop("format_version", FORMAT_VERSION)
    if type(version) is not int:
        raise InputError(f"{path}: format_version must be a whole number, without quotes")
    if version != FORMAT_VERSION:
        raise InputError(f"{path}: this release reads format_version {FORMAT_VERSION} only; upgrade pulsegate")
    if not isinstance(zones := document.pop("zones", {}), dict):
        raise InputError(f"{path}: zones is a section; write [zones], and under it lines such as left = [0, 0, 0.5, 1]")
    yield _ZONES, named_zones(zones.items(), f"{path}: ")
    sections = {key.section for key in keys.values()}
    for section, table in document.items():
        entries = {f"{section}.{name}": value for name, value in table.items()} if isinstance(table, dict) else {}
        if not entries and not (table == {} and section in sections):
            entries = {section: table}
        for name, value in entries.items():
            if name not in keys:
                nearest = keys[_nearest(name, keys)]
                hint = f"did you mean '{nearest.name}' in [{nearest.section}]?"
                hint = "did you mean the section [zones]?" if section == "zone" and isinstance(table, dict) else hint
                raise InputError(f"{path}: unknown key {name!r:.80}; {hint}")
            if isinstance(value, str) and UNDECODED in value:  # in a comment, the code page does not matter
                raise InputError(f"{path}: {name} has letters that are not UTF-8; save the file as UTF-8")
            if isinstance(value, str) and type(keys[name].parsed(value)) is not str:
                raise InputError(f"{path}: {name} must be {_KIND_NAMES[keys[name].kind]}; take away the quotes")
            yield keys[name], keys[name].checked(value, f"{path}: {name}")


def _from_variables(environ: Mapping[str, str], keys: Mapping[str, Key]) -> Iterator[tuple[Key, object]]:
    by_variable = {key.variable: key for key in keys.values()}
    prefixes = tuple(f"PULSEGATE_{key.section}_".upper() for key in keys.values())
    for variable, text in environ.items():
        if variable in by_variable and text:
            key = by_variable[variable]
            yield key, key.checked(key.parsed(text), variable)
        elif variable not in by_variable and variable.startswith(prefixes):
            raise InputError(f"unknown variable {variable}; did you mean {_nearest(variable, by_variable)}?")


def _nearest(name: str, known: Iterable[str]) -> str:
    return difflib.get_close_matches(name[:80], list(known), n=1, cutoff=0)[0]
