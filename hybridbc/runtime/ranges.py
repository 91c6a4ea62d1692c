"""Arrays that are divided among the ranks in consecutive ranges, so that no rank holds the whole.

A rank's part of such an array is its *range*. All that takes a `World` or is a method of `Ranges` is collective.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from hybridbc.graph.csr import strides
from hybridbc.graph.label_bytes import labels_as_bytes, labels_from_bytes
from hybridbc.runtime.world import World

Result = TypeVar("Result")
PIECE = 1 << 17  # elements that travel at a time


class Ranges:
    """Rank r has the places from `bounds[r]` up to `bounds[r + 1]`."""

    def __init__(self, world: World, bounds: Any) -> None:
        self.world, self.bounds = world, np.asarray(bounds, np.int64)
        self.start, self.stop = self.bounds[world.rank : world.rank + 2].tolist()
        self.length, self.total = self.stop - self.start, int(self.bounds[-1])

    @classmethod
    def of(cls, world: World, own_length: int) -> "Ranges":
        return cls(world, np.append(0, np.cumsum(world.all_numbers(own_length)[:, 0])))

    @classmethod
    def equal(cls, world: World, total: int) -> "Ranges":
        return cls(world, [total * rank // world.size for rank in range(world.size + 1)])

    def route(self, places: np.ndarray, *columns: np.ndarray) -> list[np.ndarray]:
        """Send each row of the columns to the rank that has its place. Return the columns that arrive."""
        order, counts = self.by_owner(places)
        return [self.world.exchange(column.take(order), counts)[0] for column in columns]

    def by_owner(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The order that groups places by their ranks, and how many each has. Not collective."""
        owners = np.searchsorted(self.bounds[1:], places, "right").astype(np.min_scalar_type(self.world.size))
        return np.argsort(owners, kind="stable"), np.bincount(owners, minlength=self.world.size)

    def look_up(self, own: np.ndarray, places: np.ndarray) -> np.ndarray:
        """The elements at these places, which may differ from rank to rank."""
        found = np.empty(len(places), own.dtype)
        for part in in_step(self.world, len(places)):
            order, counts = self.by_owner(places[part])
            asked, counts = self.world.exchange(places[part].take(order), counts)
            found[part][order] = exchange_values(self.world, own.take(asked.astype(np.int64) - self.start), counts)[0]
        return found

    def moved(self, own: np.ndarray, into: "Ranges") -> np.ndarray:
        """This rank's range of the same array when it is divided otherwise."""
        return exchange_values(self.world, own, np.diff(into.bounds.clip(self.start, self.stop)))[0]

    def on_root(self, own: np.ndarray, part: slice = slice(None)) -> np.ndarray:
        """A part of the whole array on the root, and nothing on the others."""
        first, last, _ = part.indices(self.total)
        piece = own[max(first - self.start, 0) : max(last - self.start, 0)]
        return exchange_values(self.world, piece, [len(piece), *[0] * (self.world.size - 1)])[0]

    def from_root(self, whole: Any, own: np.ndarray) -> None:
        """Fill each rank's range from the root's array, which it reads a slice at a time."""
        for part in strides(self.total, 8 * PIECE):
            counts = np.diff(self.bounds.clip(part.start, part.stop)) * self.world.is_root
            arrived, _ = self.world.exchange(whole[part] if self.world.is_root else own[:0], counts)
            own[max(part.start - self.start, 0) :][: len(arrived)] = arrived


@dataclass(frozen=True)
class DividedLabels:
    """A graph's labels, of which each rank has a range."""

    ranges: Ranges
    own: np.ndarray

    def __len__(self) -> int:
        return self.ranges.total


class RemoteArray:
    """On the root, within `read_on_root`: a divided array whose slices are fetched as they are read."""

    def __init__(self, fetch: Callable[[slice], np.ndarray], length: int, dtype: np.dtype) -> None:
        self._fetch, self.shape, self.dtype = fetch, (length,), dtype

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, part: slice) -> np.ndarray:
        return self._fetch(part)


def read_on_root(
    world: World, arrays: Mapping[str, np.ndarray], reader: Callable[[dict[str, Any]], Result]
) -> Result | None:
    """The root calls `reader` with a `RemoteArray` for each, and the others serve it. Its error is raised on all."""
    ranges = {name: Ranges.of(world, len(own)) for name, own in arrays.items()}

    def remote(name: str) -> RemoteArray:
        def fetch(part: slice) -> np.ndarray:
            world.root_object((name, part))
            return ranges[name].on_root(arrays[name], part)

        return RemoteArray(fetch, ranges[name].total, arrays[name].dtype)

    result = None
    with world.together():
        if world.is_root:
            try:
                result = reader({name: remote(name) for name in arrays})
            finally:
                world.root_object(None)
        else:
            while request := world.root_object(None):
                ranges[request[0]].on_root(arrays[request[0]], request[1])
    return result


def in_step(world: World, length: int) -> Iterator[slice]:
    """Slices of a length that differs from rank to rank, equally many on each."""
    return strides(int(world.greatest(length)[0]), PIECE)


def exchange_values(world: World, values: np.ndarray, counts: Any) -> tuple[np.ndarray, np.ndarray]:
    """`World.exchange`, also for an array of strings."""
    if values.dtype != object or world.size == 1:
        return world.exchange(values, counts)
    texts = [labels_as_bytes(part) for part in np.split(values, np.cumsum(counts)[:-1])]
    data, sizes = world.exchange(np.concatenate(texts), [len(text) for text in texts])
    parts = [labels_from_bytes(text) for text in np.split(data, np.cumsum(sizes[:-1]))]
    return np.concatenate(parts, dtype=object), np.array([len(part) for part in parts])
