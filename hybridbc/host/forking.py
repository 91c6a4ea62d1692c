"""Locks across `fork`. A child has only the thread that forked, so a lock that another held would never be released."""

import os
import sys
import threading
from contextlib import AbstractContextManager
from functools import cached_property
from typing import Any


def hold_during_fork(*locks: AbstractContextManager[Any]) -> None:
    """Make `fork` wait for these reentrant locks, in this order, so that what they guard is whole in the child."""

    def acquire() -> None:
        for lock in locks:
            lock.__enter__()

    def release() -> None:
        for lock in reversed(locks):
            lock.__exit__(None, None, None)

    os.register_at_fork(before=acquire, after_in_parent=release, after_in_child=release)


def _renew_property_locks() -> None:
    """Before Python 3.12, a `cached_property` holds one lock for all instances while it computes, or compiles."""
    modules = [module for name, module in sys.modules.items() if name.startswith("hybridbc.")]
    classes = {item for module in modules for item in vars(module).values() if isinstance(item, type)}
    for owner in classes:
        for member in vars(owner).values() if owner.__module__.startswith("hybridbc.") else ():
            if isinstance(member, cached_property):
                vars(member)["lock"] = threading.RLock()


if sys.version_info < (3, 12):
    os.register_at_fork(after_in_child=_renew_property_locks)
