"""Files that appear whole or not at all."""

import errno
import glob
import os
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from hybridbc.errors import InputError

PathLike = str | os.PathLike[str]

_unfinished: set[Path] = set()


def check_writable(path: PathLike, what: str) -> None:
    """Refuse now what `replacing` would fail on after hours of work."""
    target = Path(path)
    try:
        if target.is_dir() or os.fspath(path).endswith(os.sep):
            raise OSError(errno.EISDIR, "it is a folder; name a file")
        if target.exists() and not os.access(target, os.W_OK):
            raise OSError(errno.EACCES, "the file is read-only")
        if not _is_stream(target):
            folder = target.resolve().parent
            if not folder.is_dir():
                raise OSError(errno.ENOENT, f"the folder {folder} does not exist")
            tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"cannot write the {what} {path}: {error.strerror}") from None


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A stream whose bytes replace `path`, durably, once the block ends without an error."""
    try:
        if _is_stream(Path(path)):
            with open(path, "ab") as stream:
                yield stream
            return
        target = Path(path).resolve()
        draft = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.part")
        _unfinished.add(draft)
        try:
            with open(draft, "x+b") as stream:
                with suppress(OSError):
                    draft.chmod(stat.S_IMODE(target.stat().st_mode))
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
            _unfinished.discard(draft)
        _sync_folder(target.parent)
    except OSError as error:
        raise OSError(error.errno, f"cannot write {path}: {error.strerror or error}") from error


def discard_unfinished() -> None:
    """Remove the drafts of `replacing`, for a process about to exit without unwinding."""
    for draft in list(_unfinished):
        draft.unlink(missing_ok=True)


def remove_drafts(path: PathLike) -> None:
    """Remove what killed writers of `path` left. Only for a caller who knows that none is alive."""
    target = Path(path).resolve()
    for draft in target.parent.glob(f".{glob.escape(target.name[:100])}.{'[0-9a-f]' * 8}.part"):
        draft.unlink(missing_ok=True)


def _is_stream(path: Path) -> bool:
    """Pipes, devices and open descriptors such as /dev/stdout must be written, never replaced."""
    descriptor = str(path) in ("/dev/stdout", "/dev/stderr") or str(path.parent) == "/dev/fd"
    return descriptor or (path.exists() and not path.is_file())


def _sync_folder(folder: Path) -> None:
    with suppress(OSError):  # some network file systems cannot, and need not
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
