"""Who owns what.

Vertices are dealt to the ranks of a replica in equal *slices*. Each run of consecutive numbers is dealt one to a
rank, from a rank chosen by hashing: no pattern in the numbering unbalances the blocks, and locality survives.
The rank in row i and column j holds the arcs from the slices of column j to the slices of row i.
Labels and results are divided otherwise, in consecutive *ranges* over all the ranks, which is how they are written.
"""

import numpy as np

from hybridbc.engines.partitioned.model import Arrangement
from hybridbc.graph.csr import pack_arcs, strides, unpack_arcs
from hybridbc.graph.edges import mix
from hybridbc.runtime.ranges import Ranges
from hybridbc.runtime.world import World

_REORDERED = 1 << 16  # values at a time


class Grid:
    def __init__(self, world: World, arrangement: Arrangement, n: int) -> None:
        self.world, self.arrangement, self.n = world, arrangement, n
        self.rows, self.cols = arrangement.rows, arrangement.cols
        self.size = self.rows * self.cols
        self.replica_number, self.position = divmod(world.rank, self.size)
        self.row_number, self.col_number = divmod(self.position, self.cols)
        self.slice_length = max(1, -(-n // self.size))

        self.replica = world.split(self.replica_number, self.position)
        self.twins = world.split(self.position, self.replica_number)  # the ranks with this same block
        self.row = self.replica.split(self.row_number, self.col_number)
        self.column = self.replica.split(self.col_number, self.row_number)
        self._places = Ranges.equal(world, self.slice_length)
        self.ranges = Ranges(world, np.minimum(self._places.bounds * self.size, n))
        hashes = mix(np.arange(self.slice_length, dtype=np.uint64)) >> np.uint64(32)
        self._rotations = (hashes % np.uint64(self.size)).astype(np.uint32)

    def locate(self, vertices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each vertex's owner in the replica, and its place in the owner's slice."""
        size = np.uint32(self.size)
        vertices = vertices.astype(np.uint32, copy=False)
        places = vertices // size
        rotated = vertices - places * size + self._rotations.take(places)
        return rotated - size * (rotated >= size), places

    def vertices_of(self, owners: np.ndarray | int, places: np.ndarray) -> np.ndarray:
        """The inverse of `locate`. A slice's last place may hold a number past the last vertex."""
        return places.astype(np.int64) * self.size + (owners - self._rotations[places].astype(np.int64)) % self.size

    def own_vertices(self) -> np.ndarray:
        return self.vertices_of(self.position, np.arange(self.slice_length))

    def into_range(self, own: np.ndarray, combine: np.ufunc = np.add) -> np.ndarray:
        """Collective. From values over the own slice, those of this rank's range, combined across the replicas."""
        places = self._places
        arrived, _ = self.world.exchange(own, np.diff(places.bounds))
        arrived = arrived.reshape(self.arrangement.replicas, self.size, places.length)
        rotations, values = self._rotations[places.start : places.stop], np.empty((places.length, self.size))
        for part in strides(places.length, max(1, _REORDERED // self.size)):
            owners = (rotations[part, None] + np.arange(self.size)) % self.size
            values[part] = np.take_along_axis(combine.reduce(arrived[:, :, part]).T, owners, axis=1)
        return values.reshape(-1)[: self.ranges.length]

    def route(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For arcs of the whole graph: the rank that holds each, and its key in that rank's block."""
        cols, length = np.uint32(self.cols), np.uint32(self.slice_length)
        (tail_owners, tails), (head_owners, heads) = map(self.locate, unpack_arcs(keys))
        tail_rows, head_rows = tail_owners // cols, head_owners // cols
        holders = head_rows * cols + (tail_owners - tail_rows * cols)
        return holders, pack_arcs(tail_rows * length + tails, (head_owners - head_rows * cols) * length + heads)

    def tail_vertices(self, tails: np.ndarray) -> np.ndarray:
        rows, places = np.divmod(tails.astype(np.int64), self.slice_length)
        return self.vertices_of(rows * self.cols + self.col_number, places)

    def head_vertices(self, heads: np.ndarray) -> np.ndarray:
        cols, places = np.divmod(heads.astype(np.int64), self.slice_length)
        return self.vertices_of(self.row_number * self.cols + cols, places)
