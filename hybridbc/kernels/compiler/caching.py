"""A disk cache for kernels, in place of numba's own.

numba's misses edits to callees in other files, shares one unlocked index between processes, and raises on
a read-only install. Here an entry's name is a digest of all that shaped it, and entries appear atomically.
"""

import gc
import hashlib
import logging
import pickle
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
from llvmlite.binding import ffi
from numba.core import config, serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from hybridbc.errors import InputError
from hybridbc.host.cache import cache_folder, entry_named, exclusively
from hybridbc.host.files import replacing
from hybridbc.host.forking import hold_during_fork
from hybridbc.host.stopwatch import Stopwatch

_ROOT = Path(__file__).parents[3]
_IMPORT = re.compile(rb"^from (hybridbc\.(?:kernels|prepare)[\w.]*) import", re.MULTILINE)

if config.DISABLE_JIT:
    raise InputError("NUMBA_DISABLE_JIT is set, but hybridbc's kernels cannot run as plain Python; unset it")
hold_during_fork(global_compiler_lock, ffi.lib._lock)


def target_cpu() -> tuple[str, str, str]:
    """The triple, the CPU name and the feature list that kernels are compiled for."""
    return cpu_target.target_context.codegen().magic_tuple()


def is_compiled(kernel: Any, *arguments: Any) -> bool:
    """Whether calling it with these would at most load it from the disk."""
    signature = tuple(map(numba.typeof, arguments))
    if signature in kernel.overloads:
        return True
    entry = kernel._cache.entry(signature)
    return entry is not None and entry.exists()


def entry_point(kernel: Any, *arguments: Any) -> Callable[..., Any]:
    """The kernel for arguments of exactly these types. It checks none, which would take as long as a tiny job."""
    return kernel.compile(tuple(map(numba.typeof, arguments)))


def keep_on_disk(dispatcher: Any) -> None:
    if not dispatcher.py_func.__module__.startswith("hybridbc."):
        return
    store = dispatcher._cache = _Store(dispatcher.py_func)
    compile_or_load = dispatcher.compile

    def compile_once(signature: Any) -> Any:
        with global_compiler_lock, Stopwatch.compiling(), _without_collecting():
            entry = store.entry(signature)
            if entry is not None and not entry.exists():
                _announce_compiling()  # even if it is another process that turns out to do it
                with exclusively(entry):
                    if not entry.exists():
                        return compile_or_load(signature)
            return compile_or_load(signature)  # outside the lock, so that all who waited load at once

    dispatcher.compile = compile_once


@contextmanager
def _without_collecting() -> Iterator[None]:
    """The compiler makes millions of objects that stay, and looking for cycles among them takes a tenth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class _Store(NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def entry(self, signature: Any) -> Path | None:
        tools = sys.version, numba.__version__, llvmlite.__version__, config.BOUNDSCHECK, int(config.OPT)
        layout = [_describe(argument) for argument in signature]
        shape = _source_digest(self._function.__module__), tools, target_cpu(), layout
        return entry_named(f"{self._function.__name__}-{hashlib.sha256(repr(shape).encode()).hexdigest()[:32]}")

    def load_overload(self, signature: Any, context: Any) -> Any:
        entry = self.entry(signature)
        with suppress(OSError):
            stored = entry.read_bytes() if entry else b""
            if stored[:4] == _checksum(stored[4:]) and stored[4:]:
                # Enough to run compiled code; numba's full refresh takes longer than a small job.
                rtsys.initialize(context)
                return CompileResult._rebuild(context, *pickle.loads(stored[4:]))
        _announce_compiling()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        entry = self.entry(signature)
        if entry is not None and not result.library.has_dynamic_globals:
            payload = serialize.dumps(result._reduce())
            with suppress(OSError), replacing(entry) as stream:
                stream.write(_checksum(payload) + payload)


def _describe(argument: Any) -> Any:
    """A type's name leaves out a named tuple's home and field names, which the code depends on too."""
    if isinstance(argument, numba.types.CPointer):
        return "pointer", _describe(argument.dtype)
    if hasattr(argument, "instance_class"):
        home = argument.instance_class.__module__
        return str(argument), home, argument.fields, [_describe(member) for member in argument]
    return str(argument)


def _checksum(payload: bytes) -> bytes:
    return zlib.crc32(payload).to_bytes(4, "little")


@cache
def _source_digest(module: str) -> str:
    """A digest of the module and of every module of compiled code that it imports, however indirectly."""
    source = (_ROOT / f"{module.replace('.', '/')}.py").read_bytes()
    imported = "".join(_source_digest(name.decode()) for name in _IMPORT.findall(source))
    return hashlib.sha256(module.encode() + source + imported.encode()).hexdigest()


@cache
def _announce_compiling() -> None:
    later = "later runs reuse them" if cache_folder() else "set HYBRIDBC_CACHE_DIR to a writable folder to keep them"
    logging.getLogger("hybridbc.compile").warning("compiling the kernels that this job uses; %s", later)
