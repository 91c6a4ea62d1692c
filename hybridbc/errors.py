"""What hybridbc raises and warns of, and the checks that every layer words alike."""

import math
import numbers
import sys
import threading
from collections.abc import Collection
from signal import SIGTERM
from typing import Any


class InputError(ValueError):
    """A file, graph or option that cannot be used. The message names the cause and the remedy."""


class InputWarning(UserWarning):
    """Input that was accepted, but may not have been read as its author meant."""


class Stopped(SystemExit):
    """A signal or the time limit ended a run early. Left uncaught, it says why and exits with 128 + `signal`.

    Pools hand only an `Exception` to their caller, so in a child process or a side thread this is one too. A stop by
    SIGTERM never is, since that is how a pool ends its workers.
    """

    _speaks = True  # of several ranks, only one does

    def __new__(cls, signal: int, message: str = "stopped") -> "Stopped":
        for_a_pool = cls is Stopped and signal != SIGTERM and _in_a_worker()
        return super().__new__(_StoppedInWorker if for_a_pool else cls)

    def __init__(self, signal: int, message: str = "stopped") -> None:
        super().__init__(128 + signal)
        self.signal = signal
        self.message = message
        self._code = 128 + signal

    @property
    def code(self) -> Any:
        # No hook sees an uncaught SystemExit. But the interpreter then asks for its code, with no Python frame left.
        if self._speaks and sys._getframe().f_back is None:
            print(f"hybridbc: {self.message}", file=sys.stderr)
        return self._code

    @code.setter
    def code(self, code: Any) -> None:
        self._code = code

    def __str__(self) -> str:
        return self.message

    def __reduce__(self) -> tuple[type, tuple[int, str]]:
        return Stopped, (self.signal, self.message)


class _StoppedInWorker(Stopped, Exception):
    pass


def _in_a_worker() -> bool:
    from multiprocessing import parent_process

    return parent_process() is not None or threading.current_thread() is not threading.main_thread()


def whole_number(name: str, value: object, least: int, most: int | None = None) -> int:
    """`value` as an int, or an InputError that gives its range."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        number = int(value)
        if number >= least and (most is None or number <= most):
            return number
    allowed = f"of at least {least:,}" if most is None else f"from {least:,} to {most:,}"
    raise InputError(f"{name} must be a whole number {allowed}, not {value!r}")


def real_number(name: str, value: object, low: float, high: float = math.inf, *, closed: bool = False) -> float:
    """`value` as a float between the bounds, which it may equal only if `closed`."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = _as_float(value)
        if low < number < high or (closed and number in (low, high)):
            return number
    if high == math.inf:
        allowed = f"of at least {low:g}" if closed else f"above {low:g}"
    else:
        allowed = f"from {low:g} to {high:g}" if closed else f"above {low:g} and below {high:g}"
    raise InputError(f"{name} must be a number {allowed}, not {value!r}")


def _as_float(value: numbers.Real) -> float:
    try:
        return float(value)
    except OverflowError:
        return -math.inf if value < 0 else math.inf


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    if isinstance(value, str) and value in choices:
        return value
    raise InputError(f"{name} must be one of {', '.join(choices)}; not {value!r}")
