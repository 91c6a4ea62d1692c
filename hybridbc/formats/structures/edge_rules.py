"""What the readers share: the rules for direction, weights, declared counts and names."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from hybridbc.errors import InputError
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.text.tokens import Tokens
from hybridbc.graph.edges import Edges
from hybridbc.graph.labels import label_array
from hybridbc.graph.weights import as_lengths

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


@dataclass(frozen=True)
class Links:
    """A run of a file's edges, between places in its labels."""

    tails: np.ndarray
    heads: np.ndarray
    lengths: np.ndarray | None = None  # checked; None if unused, or if these edges have none and count 1
    valued: bool = False  # whether the file gives them weights, used or not
    mutual: bool = False  # whether they go both ways even in a directed graph
    rows: np.ndarray | None = None  # their places among all the file's edges, if runs are out of order

    def where(self, chosen: np.ndarray, *, mutual: bool) -> "Links":
        lengths = None if self.lengths is None else self.lengths[chosen]
        rows = None if self.rows is None else self.rows[chosen]
        return Links(self.tails[chosen], self.heads[chosen], lengths, self.valued, mutual, rows)

    def by_kind(self, mutual: np.ndarray) -> list["Links"]:
        """The arcs, and the edges that go both ways."""
        placed = replace(self, rows=np.arange(len(mutual))) if mutual.any() and not mutual.all() else self
        return [placed.where(~mutual, mutual=False), placed.where(mutual, mutual=True)]


class Direction(NamedTuple):
    directed: bool
    reason: str  # completes "directed, as ..."

    def overruled(self, options: ReadOptions) -> "Direction":
        return self if options.directed is None else Direction(options.directed, "asked")

    @property
    def note(self) -> str:
        return f"{'directed' if self.directed else 'undirected'}, as {self.reason}"


TWO_MODE = Direction(False, "the network is two-mode")
LISTS_ARCS = Direction(True, "the file lists arcs")
UNSTATED = Direction(False, "the file states no direction; --directed (directed=True) overrules that")
TYPE_COLUMN_SAYS = "the Type column says"
UNUSED_WEIGHTS = "the file has weights, which were not used; --weighted (weight=True) takes them as lengths"


def checked_lengths(
    weights: np.ndarray, loops: np.ndarray, locate: Callable[[int], str], options: ReadOptions
) -> np.ndarray:
    return as_lengths(weights, loops, locate, invert=options.invert_weights, min_weight=options.min_weight)


def parse_lengths(weights: Tokens, loops: np.ndarray, options: ReadOptions, decimal: str | None) -> np.ndarray:
    return checked_lengths(weights.numbers(decimal), loops, weights.locate, options)


def valued_links(tails: np.ndarray, heads: np.ndarray, weights: Tokens, options: ReadOptions) -> Links:
    """Edges that all have weights, which are not even parsed unless they are wanted."""
    lengths = parse_lengths(weights, tails == heads, options, options.decimal) if options.weighted else None
    return Links(tails, heads, lengths, valued=True)


def assemble(
    name: str,
    parts: Sequence[Links],
    labels: np.ndarray,
    stated: Direction,
    options: ReadOptions,
    notes: Iterable[str] = (),
) -> Edges:
    direction = stated.overruled(options)
    parts = [part for part in parts if len(part.tails)]
    valued = any(part.valued for part in parts)
    if options.weighted and parts and not valued:
        raise no_weights(name)
    tracked = any(part.rows is not None or (part.mutual and direction.directed) for part in parts)
    if tracked:
        ends = np.cumsum([len(part.tails) for part in parts])
        parts = [
            part if part.rows is not None else replace(part, rows=np.arange(end - len(part.tails), end))
            for part, end in zip(parts, ends, strict=True)
        ]
    if direction.directed:
        mutual = [part.where(part.tails != part.heads, mutual=True) for part in parts if part.mutual]
        parts += [Links(part.heads, part.tails, part.lengths, rows=part.rows) for part in mutual]
    lengths = None
    if options.weighted:
        unit = checked_lengths(np.ones(1), np.zeros(1, bool), lambda _: name, options)
        runs = [unit.repeat(len(part.tails)) if part.lengths is None else part.lengths for part in parts]
        lengths = joined(runs, np.float64)
    tails = joined([part.tails for part in parts], np.uint32)
    heads = joined([part.heads for part in parts], np.uint32)
    unused = [UNUSED_WEIGHTS] if valued and not options.weighted else []
    rows = joined([part.rows for part in parts if part.rows is not None], np.int64) if tracked else None
    return Edges(tails, heads, lengths, labels, direction.directed, (*notes, direction.note, *unused), rows)


def in_file_order(blocks: Iterable[Sequence[Links]], first: int = 0) -> list[Links]:
    """The runs of blocks that each number their `rows` from 0, numbered through the file from `first` on."""
    parts: list[Links] = []
    for runs in blocks:
        parts += [run if run.rows is None else replace(run, rows=run.rows + first) for run in runs]
        first += sum(len(run.tails) for run in runs)
    return parts


def interleaved(others: Links, chosen: Links, is_chosen: np.ndarray) -> list[Links]:
    """Two runs of one block, which keep their places in it if neither is empty."""
    if is_chosen.all() or not is_chosen.any():
        return [others, chosen]
    return [replace(others, rows=np.flatnonzero(~is_chosen)), replace(chosen, rows=np.flatnonzero(is_chosen))]


def direction_of(parts: Sequence[Links]) -> Direction:
    """For formats that say of each edge whether it is directed."""
    kinds = {part.mutual for part in parts if len(part.tails)}
    if len(kinds) == 2:
        return Direction(True, "the file has both arcs and edges; its edges go both ways")
    return LISTS_ARCS if False in kinds else Direction(False, "the file has no arcs")


def split_by_type(edges: Edges, words: Any, codes: np.ndarray) -> tuple[list[Links], Direction]:
    """By a Type column, which says `words[codes[i]]` of edge i. Where it is blank, an edge goes as the graph does."""
    kinds = np.strings.lower(words)
    links = Links(edges.tails, edges.heads, edges.weights, edges.weights is not None)
    mutual = np.isin(kinds, ["undirected", "mutual"])[codes]
    return links.by_kind(mutual), Direction(bool((kinds == "directed").any()), TYPE_COLUMN_SAYS)


def joined(runs: Sequence[np.ndarray], dtype: type) -> np.ndarray:
    return np.concatenate(runs, dtype=dtype, casting="unsafe") if runs else np.empty(0, dtype)


def no_weights(name: str) -> InputError:
    return InputError(f"{name}: it has no edge weights; run without --weighted (weight=) and options that imply it")


def check_declared(where: str, declared: int, found: int, what: str) -> None:
    if declared != found:
        cause = "it may be cut short, so fetch it again" if found < declared else "remove the surplus"
        raise InputError(
            f"{where}: {declared:,} {what} are declared but the file has {found:,}; {cause}, or correct the count"
        )


def numbered(n: int) -> np.ndarray:
    return np.arange(1, n + 1)


def named(names: Sequence[str]) -> np.ndarray:
    """Labels from a file's names: integers if that is what they all are."""
    if all(map(_PLAIN_INTEGER.fullmatch, names)):
        return np.fromiter(map(int, names), np.int64, len(names))
    return label_array(names)
