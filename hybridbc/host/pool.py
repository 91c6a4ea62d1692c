"""Persistent worker threads, for kernels that release the GIL.

Every task gets a thread to itself at once, so tasks may meet at barriers and several callers may use
the pool together. Threads are made on demand and then kept. A forked child starts with none.
"""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, wait
from contextvars import copy_context
from functools import partial
from queue import SimpleQueue
from typing import Any, TypeVar

from hybridbc.errors import InputError
from hybridbc.host.openmp import unpin

Item = TypeVar("Item")
Result = TypeVar("Result")

_Inbox = SimpleQueue[tuple[Callable[[], Any], Future[Any]]]
_idle: list[_Inbox] = []
os.register_at_fork(after_in_child=_idle.clear)


def submit(task: Callable[[], Result]) -> Future[Result]:
    try:
        inbox = _idle.pop()
    except IndexError:
        inbox = _Inbox()
        try:
            threading.Thread(target=_serve, args=(inbox,), name="hybridbc-worker", daemon=True).start()
        except RuntimeError as error:
            raise InputError("the system refuses another thread; ask for fewer threads") from error
    future: Future[Result] = Future()
    inbox.put((task, future))
    return future


def parallel_map(task: Callable[[Item], Result], items: Iterable[Item], threads: int) -> list[Result]:
    """`task` of each item, in order. Threads draw items as they fall free."""
    numbered = list(enumerate(items))
    if min(threads, len(numbered)) <= 1:
        return [task(item) for _, item in numbered]
    results: list[Any] = [None] * len(numbered)
    helpers = []
    try:
        for _ in range(min(threads, len(numbered)) - 1):
            helpers.append(submit(partial(copy_context().run, _drain, task, numbered, results)))
        _drain(task, numbered, results)
    finally:
        numbered.clear()
        wait(helpers)
    for helper in helpers:
        helper.result()
    return results


def _drain(task: Callable[[Item], Result], numbered: list[tuple[int, Item]], results: list[Result]) -> None:
    while True:
        try:
            place, item = numbered.pop()
        except IndexError:
            return
        results[place] = task(item)


def _serve(inbox: _Inbox) -> None:
    unpin()  # a thread starts with the mask of the one that made it
    while True:
        task, future = inbox.get()
        try:
            finish = partial(future.set_result, task())
        except BaseException as error:
            finish = partial(future.set_exception, error)
        del task
        # Idle before finished: a caller who submits again at once must find this thread.
        _idle.append(inbox)
        finish()
        del finish, future
