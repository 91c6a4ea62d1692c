"""Progress: a bar on a terminal, plain lines in a log, or the caller's own function."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from hybridbc.host.phrases import format_duration

Progress = Callable[[int, int], None]

_BAR_AFTER = 0.3  # seconds; a shorter job is not worth loading the library for
_FIRST_LINE_AFTER = 5.0
_LONGEST_SILENCE = 600.0


@contextmanager
def progress_display(wanted: bool | Progress) -> Iterator[Progress]:
    if callable(wanted):
        yield wanted
    elif not wanted:
        yield lambda done, total: None
    elif sys.stderr.isatty():
        with ExitStack() as stack:
            yield _Bar(stack)
    else:
        yield _Lines()


class _Clock:
    def __init__(self) -> None:
        self._started = time.monotonic()
        self._resumed_at: int | None = None

    def elapsed(self) -> float:
        return time.monotonic() - self._started

    def remaining(self, done: int, total: int) -> str:
        if self._resumed_at is None:
            self._resumed_at = done
        if done == self._resumed_at:
            return "time remaining unknown"
        seconds = self.elapsed() * (total - done) / (done - self._resumed_at)
        return f"{format_duration(max(round(seconds), 1))} remaining"


class _Lines(_Clock):
    """Lines grow rarer, so that a run of days leaves a log that can be read."""

    _next = _FIRST_LINE_AFTER

    def __call__(self, done: int, total: int) -> None:
        remaining, elapsed = self.remaining(done, total), self.elapsed()
        if elapsed >= self._next and done < total:
            self._next = elapsed + min(max(elapsed / 4, _FIRST_LINE_AFTER), _LONGEST_SILENCE)
            line = f"{done / total:.1%} ({done:,} of {total:,}) after {format_duration(elapsed)}, {remaining}"
            print(f"hybridbc: {line}", file=sys.stderr, flush=True)


class _Bar(_Clock):
    def __init__(self, stack: ExitStack) -> None:
        super().__init__()
        self._stack = stack
        self._bar: Any = None

    def __call__(self, done: int, total: int) -> None:
        remaining = self.remaining(done, total)
        if self._bar is None and self.elapsed() >= _BAR_AFTER and done < total:
            from rich import console, progress

            columns = progress.BarColumn(), progress.TaskProgressColumn(), "{task.description}"
            screen = console.Console(stderr=True)
            bar = progress.Progress(*columns, console=screen, transient=True, auto_refresh=False, redirect_stdout=False)
            self._bar = self._stack.enter_context(bar)
            self._bar.add_task("")
        if self._bar is not None:
            self._bar.update(0, completed=done, total=total, description=remaining, refresh=True)
