"""The one way in which stormtail compiles a function, and where the result is cached."""

import fcntl
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import llvmlite.binding as llvm
import numba

from stormtail.fingerprint import digest, text_hash
from stormtail.kernels.deferred import Deferred

Function = TypeVar("Function", bound=Callable[..., Any])

# `nnan` and `ninf` stay off: NaN is how a kernel says "outside the support". Kernels never
# allocate, so they go without numba's reference counting.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
_INNER = _OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": Deferred}
_njit: Any = numba.njit


@cache
def cache_folder() -> Path:
    """Where kernels for this CPU type and this numba are kept; `STORMTAIL_CACHE` moves it."""
    machine = digest(
        [llvm.get_host_cpu_features().flatten(), numba.__version__, sys.version.split()[0]]
    )
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    root = os.environ.get("STORMTAIL_CACHE") or Path(home) / "stormtail"
    folder = Path(root) / f"{llvm.get_host_cpu_name()}-{machine}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return Path(tempfile.mkdtemp(prefix="stormtail-"))
    return folder


def kernel(function: Function) -> Function:
    """Compile `function` on first use. Only other kernels can call it."""
    return _njit(**_INNER)(function)


def inline(function: Function) -> Function:
    """Compile a small function into its callers. It may return a view of an array."""
    return _njit(**_INNER | {"forceinline": True, "_nrt": True})(function)


def entry(function: Function) -> Function:
    """A kernel that Python calls in production, cached on disk with all the kernels it calls.

    numba's own check misses edits to callees in other files, so the folder is keyed on the
    source of the function's module and of everything that it imports.
    """
    config: Any = numba.config
    previous = config.CACHE_DIR
    folder = cache_folder() / text_hash(function.__module__)
    config.CACHE_DIR = str(folder)
    try:
        dispatcher = _njit(cache=True, **_OPTIONS)(function)
    finally:
        config.CACHE_DIR = previous
    # numba also starts afresh when the file moves or is touched.
    source = Path(function.__code__.co_filename)
    key = digest([str(source), str(source.stat().st_mtime_ns)])
    dispatcher.compile = _one_at_a_time(dispatcher.compile, folder / f"{function.__name__}-{key}")
    return dispatcher


def _one_at_a_time(compile_or_load: Callable[[Any], Any], stamp: Path) -> Callable[[Any], Any]:
    """Let one process compile while the others wait, and then load what it cached."""

    def guarded(signature: Any) -> Any:
        if stamp.exists():
            return compile_or_load(signature)
        with ExitStack() as held:
            with suppress(OSError):  # a cache that is read-only, or has no locks
                lock = held.enter_context(stamp.with_suffix(".lock").open("a"))
                fcntl.flock(lock, fcntl.LOCK_EX)
            result = compile_or_load(signature)
            with suppress(OSError):
                stamp.touch()
            return result

    return guarded
