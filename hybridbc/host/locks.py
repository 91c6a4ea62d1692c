"""Lock files, on file systems that may lack one kind of lock or both."""

import errno
import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

# `lockf` does not keep a process's own threads apart, and closing the file in one drops the lock of all.
_holders: dict[Path, object] = {}
os.register_at_fork(after_in_child=_holders.clear)


@contextmanager
def sole_holder(path: Path) -> Iterator[bool]:
    """Make and lock the file, and remove it afterwards. Gives whether the file system could lock it.

    Raises BlockingIOError if someone else holds it.
    """
    if _holders.setdefault(path, claim := object()) is not claim:
        raise BlockingIOError
    try:
        while True:
            with open(path, "ab") as file:
                locked = _lock(file)
                # The last holder may have removed the file between our opening and locking it.
                if not locked or (path.exists() and os.path.samestat(os.fstat(file.fileno()), path.stat())):
                    try:
                        yield locked
                        return
                    finally:
                        path.unlink(missing_ok=True)
    finally:
        _holders.pop(path, None)


def _lock(file: BinaryIO) -> bool:
    for lock in (fcntl.flock, fcntl.lockf):
        try:
            lock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return True
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                raise BlockingIOError from None
    return False
