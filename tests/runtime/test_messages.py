"""What ranks send each other: pieces of arrays, and blocks of work."""

import sys
from unittest import mock

import numpy as np
import pytest
from processes import succeed

from hybridbc.runtime.world import World

GIB = 1 << 30


@pytest.mark.parametrize("dtype", [np.uint8, np.float64])
def test_no_broadcast_passes_a_gibibyte(dtype):
    comm = mock.Mock(Get_rank=lambda: 0, Get_size=lambda: 8)
    World(comm).fill_from(0, np.broadcast_to(dtype(0), (5 * GIB // 2 // dtype().itemsize,)))
    assert [call.args[0].nbytes for call in comm.Ibcast.call_args_list] == [GIB, GIB, GIB // 2]


def test_no_rank_gets_a_second_block_before_each_has_one():
    code = """
import itertools, time, numpy as np
from mpi4py import MPI
from hybridbc.kernels.work_queue import GO
from hybridbc.runtime.schedule import Monitor, work_through
from hybridbc.runtime.world import World

def work(block):
    block.done[block.units] = 1
    block.cursor[0] = len(block.units)

def urgency():
    time.sleep(0.3 * (world.rank == 3 and next(calls) == 0))  # the last rank is late to ask
    return GO

with World.join(MPI.COMM_WORLD) as world:
    for units in (32, 25, 9):
        done, calls = np.zeros(units, np.uint8), itertools.count()
        work_through(world, [work], np.arange(units), done, 8, Monitor(urgency, lambda _: None))
        shares = world.all_objects(int(done.sum()))
        if world.is_root:
            print(*shares)
"""
    assert succeed([sys.executable, "-c", code], 4).stdout.splitlines() == ["8 8 8 8", "8 8 8 1", "8 1 0 0"]
