"""The time limit, for the steps that come before a traversal and know nothing of the call that they serve."""

import math
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from hybridbc.errors import Stopped

_deadline = ContextVar("deadline", default=(math.inf, ""))


@contextmanager
def ending_by(deadline: float, activity: str) -> Iterator[None]:
    """Only for work that one rank may give up alone. The deadline is on the monotonic clock."""
    token = _deadline.set((deadline, activity))
    try:
        yield
    finally:
        _deadline.reset(token)


def check_deadline() -> None:
    """Between the pieces of a long step."""
    deadline, activity = _deadline.get()
    if time.monotonic() >= deadline:
        message = f"stopped by the time limit while {activity}; raise --time-limit (time_limit=)"
        raise Stopped(int(signal.SIGALRM), message)
