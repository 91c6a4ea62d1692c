"""The folder that keeps compiled kernels between runs."""

import fcntl
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path


@cache
def cache_folder() -> Path | None:
    """The first usable place, never inside the install. None if there is none: every run then compiles."""
    for folder, public_parent in _candidates():
        with suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Entries are run as code, so a folder that someone else made in /tmp will not do.
            if not public_parent or folder.lstat().st_uid == os.getuid():
                tempfile.TemporaryFile(dir=folder).close()
                return folder
    return None


def entry_named(name: str) -> Path | None:
    """Where it is or may be kept. The chosen folder serves what it holds even if it is read-only, as in an image."""
    if (chosen := os.environ.get("HYBRIDBC_CACHE_DIR")) and os.path.isfile(shipped := Path(chosen, name)):
        return shipped
    folder = cache_folder()
    return None if folder is None else folder / name


@contextmanager
def exclusively(entry: Path) -> Iterator[None]:
    """Let one process make `entry` while the others wait. This only saves work, so it may fail."""
    with ExitStack() as stack:
        with suppress(OSError):
            lock = stack.enter_context(open(entry.with_suffix(".lock"), "ab"))
            fcntl.lockf(lock, fcntl.LOCK_EX)
        yield


def _candidates() -> Iterator[tuple[Path, bool]]:
    if chosen := os.environ.get("HYBRIDBC_CACHE_DIR"):
        yield Path(chosen), False
    if numba_folder := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(numba_folder, "hybridbc"), False
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    if user_cache.is_absolute():
        yield user_cache / "hybridbc", False
    with suppress(OSError):
        yield Path(tempfile.gettempdir(), f"hybridbc-{os.getuid()}"), True
