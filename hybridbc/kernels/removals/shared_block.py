"""Traversing one block from all its vertices, on as many threads as it can keep busy.

Only the leader knows the graph. The other members of its team wait for it to post a task, and each has its own
workspace and its own row of sums.
"""

from typing import Any, NamedTuple

import numpy as np

from hybridbc.kernels.accumulators import Accumulator
from hybridbc.kernels.batch.batches import run_batches
from hybridbc.kernels.batch.dag import Dag
from hybridbc.kernels.compiler.jit import kernel, phase, step
from hybridbc.kernels.network import Network
from hybridbc.kernels.primitives.atomics import exchange, fetch_add, wait_until
from hybridbc.kernels.work_queue import FINISHED, Block

TRAVERSE, ADD_UP, LEAVE = range(3)
_POSTED, _DONE, _TASK, _SOURCES, _SUMS, _FAILED, BOARD = range(0, 112, 16)  # a pair of cache lines each


class Member(NamedTuple):
    """What one thread works with."""

    network: Network
    block: Block
    dag: Dag
    space: Any
    lengths: Any
    rows: Any
    accumulator: Accumulator  # a view of its row of the sums


class BlockTeam(NamedTuple):
    size: int
    board: np.ndarray  # int64, and zero at first
    sums: np.ndarray  # a row a member; zero between blocks


@kernel
def post(board: np.ndarray, task: int) -> int:
    """Return how many tasks that makes."""
    exchange(board, _TASK, task)
    return fetch_add(board, _POSTED, 1) + 1


@step
def serve(team: BlockTeam, number: int, member: Member) -> None:
    """Do a share of each task that is posted, until told to leave."""
    served = 0
    while True:
        served += 1
        wait_until(team.board, _POSTED, served)
        if team.board[_TASK] == LEAVE:
            return
        _do_share(team, number, member, team.board[_TASK])
        fetch_add(team.board, _DONE, 1)


@step
def traverse_block(team: BlockTeam, leader: Member, sources: int, sums: int, together: bool) -> bool:
    """Leave so many sums in the first row, and return whether they can be trusted."""
    board = team.board
    board[_SOURCES], board[_SUMS], board[_FAILED], leader.block.cursor[0] = sources, sums, 0, 0
    for task in range(TRAVERSE, ADD_UP + together):
        posted = post(board, task) if together else 0
        _do_share(team, 0, leader, task)
        wait_until(board, _DONE, posted * (team.size - 1))
    return board[_FAILED] == 0


@phase
def _do_share(team: BlockTeam, number: int, member: Member, task: int) -> None:
    if task == TRAVERSE:
        network, block, dag, space, lengths, rows, accumulator = member
        block = Block(block.units[: team.board[_SOURCES]], block.cursor, block.done, block.signals)
        if run_batches(network, block, dag, space, lengths, rows, accumulator)[0] != FINISHED:
            exchange(team.board, _FAILED, 1)
        return
    sums, total = team.board[_SUMS], team.sums[0]
    for other in range(1, team.size):
        row = team.sums[other]
        for place in range(sums * number // team.size, sums * (number + 1) // team.size):
            total[place] += row[place]
            row[place] = 0.0
