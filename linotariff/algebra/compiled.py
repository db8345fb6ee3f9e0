"""How numerical code is compiled."""

import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba import njit
from numba.core.caching import FunctionCache
from numba.extending import is_jitted

# Without the interpreter lock, threads use all cores.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
inlined = njit(error_model="numpy", inline="always")

_IMPORT = re.compile(r"^from ([\w.]+) import (\([^)]*\)|.*)|^import ([\w.]+)", re.MULTILINE)


def vectorised(function: Callable[..., Any]) -> Any:
    """Compiled with leave to add up in any fixed order, so that sums use vector instructions."""
    return compiled(function, fastmath={"reassoc", "contract"})


def compiled(function: Callable[..., Any], **options: Any) -> Any:
    """Cached beside the code, or in the user's cache folder, or else compiled in each run."""
    dispatcher: Any = njit(**_OPTIONS, **options)(function)
    if is_jitted(dispatcher):
        with suppress(RuntimeError, OSError):  # No folder can be written, or no source read.
            vars(dispatcher)["_cache"] = _SourcesCache(function)
    return dispatcher


def is_cached(dispatcher: Any) -> bool:
    """Whether the cache holds code for the present sources."""
    kept = getattr(dispatcher, "_cache", None)
    return isinstance(kept, _SourcesCache) and bool(kept._cache_file._load_index())


class _SourcesCache(FunctionCache):
    """numba watches a function's own file only, though callees and constants are compiled in."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        path, module = Path(function.__code__.co_filename), function.__module__
        root = path.parents[module.count(".") + (path.stem == "__init__")]
        self._cache_file._source_stamp = _stamp(root, module)


@cache
def _stamp(root: Path, module: str) -> str:
    """A digest of the module and of all that it imports from its package, however indirectly."""
    package, sources, waiting = module.partition(".")[0], dict[str, str](), [module]
    while waiting:
        name = waiting.pop()
        if name not in sources and name.partition(".")[0] == package:
            sources[name], imported = _source_and_imports(root, name)
            waiting += imported
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()


@cache
def _source_and_imports(root: Path, module: str) -> tuple[str, list[str]]:
    """Imports are absolute and at the top. A name that is not a module has no source."""
    stem = root.joinpath(*module.split("."))
    path = stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")
    source = path.read_text("utf-8") if path.is_file() else ""
    imported = []
    for origin, names, whole in _IMPORT.findall(source):
        imported += [origin or whole, *(f"{origin}.{name}" for name in re.findall(r"\w+", names))]
    return source, imported
