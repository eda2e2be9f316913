"""Hashes of a module together with every stormtail module that it imports.

Neither numba's cache nor Snakemake notices an edit to an imported file. These hashes key the
first and go into the `params` of the second. They read the source as text and import nothing.
Imports within stormtail must be absolute, as `from stormtail.a import b`, to be followed.
"""

import ast
import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parent.parent
_IMPORT = re.compile(r"^\s*from (stormtail[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def _source(module: str) -> str | None:
    base = _ROOT.joinpath(*module.split("."))
    for path in (base.with_suffix(".py"), base / "__init__.py"):
        # Comparing names keeps `Spline` from matching spline.py where case is ignored.
        if module == module.lower() and path.is_file():
            return path.read_text(encoding="utf-8")
    return None


@cache
def direct_imports(module: str) -> frozenset[str]:
    """The stormtail modules that `module` takes names from."""
    found = set()
    for parent, names in _IMPORT.findall(_source(module) or ""):
        for name in re.findall(r"(\w+)(?: as \w+)?", names):
            found.add(f"{parent}.{name}" if _source(f"{parent}.{name}") else parent)
    return frozenset(found)


def closure(modules: Iterable[str], without: Iterable[str] = ()) -> list[str]:
    """`modules` and all that they import, never passing through those in `without`."""
    seen, barred, queue = set(), set(without), list(modules)
    while queue:
        module = queue.pop()
        if module not in seen and module not in barred:
            seen.add(module)
            queue.extend(direct_imports(module))
    return sorted(seen)


@cache
def _code(module: str) -> str:
    tree = ast.parse(_source(module) or "")
    for node in ast.walk(tree):
        if (
            isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef)
            and ast.get_docstring(node, clean=False) is not None
        ):
            node.body[0] = ast.Pass()
    return ast.unparse(tree)


def digest(texts: Iterable[str]) -> str:
    """A short hash of some texts, the same on every machine."""
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:16]


@cache
def text_hash(module: str) -> str:
    """Changes with any edit to `module` or to what it imports."""
    return digest(_source(name) or "" for name in closure([module]))


def code_hash(modules: Iterable[str], without: Iterable[str] = ()) -> str:
    """Changes with the code of a `closure`, but not with comments, docstrings or layout."""
    return digest(_code(name) for name in closure(modules, without))
