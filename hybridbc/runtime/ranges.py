"""Arrays that are divided among the ranks in consecutive ranges, so that no rank holds the whole.

A rank's part of such an array is its *range*. All that takes a `World` or is a method of `Ranges` is collective.
"""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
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

    @classmethod
    def whole(cls, total: int) -> "Ranges":
        """For an array that this rank has all of, whatever the others have."""
        return cls(World(), [0, total])

    def sum(self, own: Any) -> float:
        return float(self.world.all_numbers(np.sum(own)).sum())

    def max(self, own: np.ndarray) -> float:
        return self.world.greatest(own.max(initial=-np.inf))[0]

    def min(self, own: np.ndarray) -> float:
        return -self.world.greatest(-own.min(initial=np.inf))[0]

    def all(self, own: Any) -> bool:
        return not self.world.greatest(not np.all(own))[0]

    def running_sums(self, own: np.ndarray, step: int) -> np.ndarray:
        """For each place, the sum of those before it; or, if `step` is -1, of those after it."""
        totals, rank = self.world.all_numbers(own.sum())[:, 0], self.world.rank
        elsewhere = totals[:rank] if step == 1 else totals[rank + 1 :]
        return np.cumsum(np.append(elsewhere.sum(), own[::step]))[:-1][::step]

    def has(self, places: np.ndarray) -> np.ndarray:
        """Not collective."""
        return (self.start <= places) & (places < self.stop)

    def tally(self, places: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        """This rank's range of `np.bincount`. Not collective."""
        own = self.has(places)
        return np.bincount(places[own] - self.start, None if weights is None else weights[own], self.length)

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

    def read(ask: Callable[..., np.ndarray]) -> Result:
        return reader(
            {name: RemoteArray(partial(ask, name), ranges[name].total, arrays[name].dtype) for name in arrays}
        )

    return led_by_root(world, {name: partial(ranges[name].on_root, own) for name, own in arrays.items()}, read)


def led_by_root(
    world: World, steps: Mapping[str, Callable[..., Any]], lead: Callable[[Callable[..., Any]], Result]
) -> Result | None:
    """The root calls `lead` with a function that has all the ranks take a collective step, by name and arguments."""

    def ask(name: str, *arguments: Any) -> Any:
        world.root_object((name, arguments))
        return steps[name](*arguments)

    result = None
    with world.together():
        if world.is_root:
            try:
                result = lead(ask)
            finally:
                world.root_object(None)
        else:
            while request := world.root_object(None):
                steps[request[0]](*request[1])
    return result


def sha256_of(world: World, own: np.ndarray) -> str:
    """Of the bytes of a divided array."""

    def digest(remote: dict[str, Any]) -> str:
        hashed = hashlib.sha256()
        for part in strides(len(remote["whole"]), PIECE):
            hashed.update(remote["whole"][part].data)
        return hashed.hexdigest()

    return world.root_object(read_on_root(world, {"whole": own}, digest))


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
