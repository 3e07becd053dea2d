"""A checksum of the project's source code that a function can reach."""

import ast
import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("pulsegate", "pulsegate_convert")

_Name = tuple[str, str]  # a module, and a name at its top level


def fingerprint(function: Callable[..., object]) -> str:
    """Return a checksum of `function`, and of each function, class and constant that it uses, directly or not.

    Comments, docstrings, layout and the rest of those files do not count.
    """
    pending, seen, sources = [(function.__module__, function.__name__)], set[_Name](), set[str]()
    while pending:
        module, name = pending.pop()
        if (module, name) in seen:
            continue
        seen.add((module, name))
        definitions, imports = _parsed(module)
        pending += [imports[name]] if name in imports else []
        for statement in definitions.get(name, ()):
            sources.add(ast.unparse(statement))
            pending += _names_used(statement, module)
    return hashlib.sha256("\n".join(sorted(sources)).encode()).hexdigest()


def _names_used(statement: ast.stmt, module: str) -> Iterator[_Name]:
    _, imports = _parsed(module)
    for node in ast.walk(statement):
        match node:
            case ast.Name(name):
                yield module, name
            case ast.Attribute(ast.Name(name), attribute) if name in imports:  # that name may be a module's
                yield ".".join(imports[name]), attribute


@cache
def _parsed(module: str) -> tuple[dict[str, list[ast.stmt]], dict[str, _Name]]:
    """Return the statements that define each of a module's names, and where the project's other names come from."""
    try:
        spec = find_spec(module)
    except ModuleNotFoundError:
        spec = None
    tree = ast.parse(Path(spec.origin).read_bytes() if spec and spec.origin else "")
    definitions, imports = defaultdict[str, list[ast.stmt]](list), dict[str, _Name]()
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module and node.module.partition(".")[0] in _PACKAGES:
            imports |= {alias.asname or alias.name: (node.module, alias.name) for alias in node.names}
        elif isinstance(node, ast.FunctionDef | ast.ClassDef):
            node.body = [each for each in node.body if not _is_docstring(each)]
    for statement in tree.body:
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            definitions[statement.name].append(statement)
            continue
        for node in ast.walk(statement):
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                definitions[node.id].append(statement)
    return definitions, imports


def _is_docstring(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
