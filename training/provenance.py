"""What a run was made from, so that nothing kept from another run is taken for its own."""

import ast
import hashlib
import json
import pickle
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TypeVar

ROOT = Path(__file__).parents[1]
Made = TypeVar("Made")


def checksums(folders: Mapping[str, Path | None]) -> dict[str, str]:
    """The SHA-256 of every file in these folders, under the folder's role and not its path."""
    return {
        f"{role}/{path.relative_to(folder).as_posix()}": hashlib.sha256(path.read_bytes()).hexdigest()
        for role, folder in folders.items()
        if folder is not None
        for path in sorted(folder.rglob("*"))
        if path.is_file()
    }


def sources_of(module: str, root: Path = ROOT) -> list[Path]:
    """The module's file, and every file of this project that it imports, at any remove."""
    found: set[Path] = set()
    waiting = [module]
    while waiting:
        stem = root.joinpath(*waiting.pop().split("."))
        for path in (stem.with_suffix(".py"), stem / "__init__.py"):
            if path.is_file() and path not in found:
                found.add(path)
                waiting += _imports(path)
    return sorted(found)


def key_of(module: str, *values: object, root: Path = ROOT) -> str:
    """A name that changes with the module's code, and with any of these plain values."""
    code = [hashlib.sha256(path.read_bytes()).hexdigest() for path in sources_of(module, root)]
    return hashlib.sha256(json.dumps([code, values], sort_keys=True).encode()).hexdigest()[:16]


def cached(path: Path, make: Callable[[], Made]) -> Made:
    """What `make` gives, which is kept at this path. The path should hold a key."""
    if not path.exists():
        with path.with_suffix(".tmp").open("wb") as file:
            pickle.dump(make(), file, protocol=5)  # older ones hold a second copy of every array
        path.with_suffix(".tmp").replace(path)
    with path.open("rb") as file:
        return pickle.load(file)


def _imports(path: Path) -> Iterable[str]:
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield from (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))
