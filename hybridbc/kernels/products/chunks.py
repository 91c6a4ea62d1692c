"""An operation on a frontier, shared in chunks among the threads of a pool without leaving compiled code."""

from typing import Any, NamedTuple

import numpy as np

from hybridbc.kernels.compiler.jit import callback, kernel
from hybridbc.kernels.primitives.atomics import fetch_add
from hybridbc.kernels.primitives.fork_join import Pool, address_of, call_work, pointer_to, run_on_team
from hybridbc.kernels.primitives.lanes import count_bits
from hybridbc.kernels.products.block_products import Frontier, apply
from hybridbc.kernels.products.link_windows import Window


class Chunks(NamedTuple):
    grain: int  # entries in each
    value_starts: np.ndarray  # one for each
    taken: np.ndarray  # one int64
    windows: Window  # its arrays have a part for each thread
    outcomes: np.ndarray  # for each chunk, what `apply` gave


@kernel
def find_value_starts(masks: Any, grain: int, value_starts: Any) -> None:
    at = 0
    for chunk in range(1, len(value_starts)):
        for entry in range((chunk - 1) * grain, chunk * grain):
            at += count_bits(masks[entry])
        value_starts[chunk] = at


@kernel
def run_chunks(team: Pool, work: int, task: tuple[Any, Frontier, Chunks]) -> None:
    """`work` is the address of `take_frontier_chunks` for this kind of task."""
    run_on_team(team, address_of(pointer_to((work, address_of(pointer_to(task))))))


@callback
def relay(pointer: Any, thread: int) -> None:
    """A pool's threads call one function for as long as it lasts, so that one calls whichever is posted."""
    work, address = pointer[0]
    call_work(work, address, thread)


@callback
def take_frontier_chunks(pointer: Any, thread: int) -> None:
    operation, frontier, chunks = pointer[0]
    window = Window(chunks.windows.links[thread], chunks.windows.runs[thread])
    while True:
        chunk = fetch_add(chunks.taken, 0, 1)
        if chunk >= len(chunks.outcomes):
            return
        start, end = chunk * chunks.grain, min((chunk + 1) * chunks.grain, len(frontier.ids))
        at = chunks.value_starts[chunk]
        chunks.outcomes[chunk] = apply(operation, frontier, start, end, at, window)
