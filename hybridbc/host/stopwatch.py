"""Seconds spent in each phase of a run."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager


class Stopwatch:
    """Kernels compile, or load, in whichever phase first needs them. That time goes to "compile" instead."""

    _compiling = 0.0  # in this process so far

    def __init__(self) -> None:
        self._started, self._compiled_before = time.perf_counter(), Stopwatch._compiling
        self.seconds: dict[str, float] = defaultdict(float)

    @staticmethod
    def now() -> float:
        """On a clock that stands still while kernels compile."""
        return time.perf_counter() - Stopwatch._compiling

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        started = self.now()
        try:
            yield
        finally:
            self.seconds[name] += max(0.0, self.now() - started)

    @staticmethod
    @contextmanager
    def compiling() -> Iterator[None]:
        started = time.perf_counter()
        try:
            yield
        finally:
            Stopwatch._compiling += time.perf_counter() - started

    def summary(self) -> dict[str, float]:
        seconds = {**self.seconds, "compile": Stopwatch._compiling - self._compiled_before}
        if "traverse" in seconds:
            seconds["compute"] = max(0.0, seconds["traverse"] - seconds.setdefault("communication", 0.0))
        return {**seconds, "total": time.perf_counter() - self._started}
