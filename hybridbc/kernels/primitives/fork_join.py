"""How the threads of `levels` and `levels-pool` are set to work on a step.

Under `levels` they are numba's, and the end of a `prange` is the barrier. Under `levels-pool` they wait in `follow`.
Either way each calls `take_chunks`, through a pointer, so that a team compiles once for all measures.
"""

from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from hybridbc.kernels.compiler.emit import INT64, Emitter, emits
from hybridbc.kernels.compiler.jit import Variants, kernel
from hybridbc.kernels.primitives.atomics import exchange, fetch_add, wait_until


class Prange(NamedTuple):
    threads: int
    work: int  # the address of `take_chunks`


class Pool(NamedTuple):
    threads: int
    work: int
    board: np.ndarray  # counters, and the address of what is shared; 0 there dismisses the followers


POSTED, DONE, ADDRESS, BOARD = range(0, 64, 16)


@intrinsic
def pointer_to(_: Any, value: Any) -> Any:
    """A pointer to a copy on the caller's stack: one word crosses threads, in place of dozens of arrays."""

    def body(emit: Emitter, tuple_value: Any) -> Any:
        slot = cgutils.alloca_once(emit.builder, emit.context.get_data_type(value))
        emit.context.pack_value(emit.builder, value, tuple_value, slot)
        return slot

    return emits(types.CPointer(value)(value), body)


@intrinsic
def address_of(_: Any, pointer: Any) -> Any:
    return emits(types.intp(pointer), lambda emit, value: emit.ptrtoint(value, INT64))


@intrinsic
def call_work(_: Any, work: Any, address: Any, thread: Any) -> Any:
    def body(emit: Emitter, work: Any, address: Any, thread: Any) -> None:
        pointer = INT64.as_pointer()
        function = emit.inttoptr(work, ir.FunctionType(pointer, [pointer, INT64]).as_pointer())
        emit.call(function, [emit.inttoptr(address, pointer), thread])

    return emits(types.void(types.intp, types.intp, types.intp), body)


@Variants
def run_on_team(team: Any, address: int) -> None:
    """Have every thread take chunks of the posted task, and return when all are done."""
    _in_parallel(team.work, address, team.threads)


@numba.njit(parallel=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)
def _in_parallel(work: int, address: int, threads: int) -> None:
    for thread in numba.prange(threads):
        call_work(work, address, thread)


@run_on_team.register(Pool)
def _on_the_pool(team: Any, address: int) -> None:
    team.board[ADDRESS] = address
    posted = fetch_add(team.board, POSTED, 1) + 1
    call_work(team.work, address, 0)
    wait_until(team.board, DONE, posted * (team.threads - 1))


@kernel
def dismiss(team: Pool) -> None:
    """Atomic, so that on any CPU a follower that sees the new count also sees that the address is gone."""
    exchange(team.board, ADDRESS, 0)
    fetch_add(team.board, POSTED, 1)


@kernel
def follow(team: Pool, thread: int) -> None:
    served = 0
    while True:
        served += 1
        wait_until(team.board, POSTED, served)
        if team.board[ADDRESS] == 0:
            return
        call_work(team.work, team.board[ADDRESS], thread)
        fetch_add(team.board, DONE, 1)
