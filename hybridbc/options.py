"""The run options and reading options that every measure takes. Light enough for `--help` to import."""

import os
import re
import time
from collections.abc import Callable, Iterable, Sequence, Sized
from dataclasses import dataclass, field
from typing import Any, Literal, TypedDict

from hybridbc.errors import InputError, one_of, real_number, whole_number

METHODS = ("auto", "batch", "sources", "levels", "levels-pool")
LAYOUTS = ("auto", "replicated", "partitioned")
LANES = (8, 16, 32)
_MOST_THREADS = 4096

# The name of a column or attribute, True for the input's own weights, or an array with one value an edge.
Weight = str | bool | Sized | None
# A mapping, Series or table by label, an array in the order of the labels, a vertex attribute's name, or a file.
VertexWeights = str | os.PathLike[str] | Sized | None
# A table, array, sequence or file of origin, destination and amount.
Demand = str | os.PathLike[str] | Iterable[Any] | Sized | None

_SIZE_UNITS = "KMGT"
_TIME_UNITS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}


class Run(TypedDict, total=False):
    """The keywords `**run`. docs/usage.md describes each."""

    threads: int | None
    comm: Any
    method: str
    lanes: int | None
    layout: str
    grid: tuple[int, int] | None
    replicas: int | None
    bucket_width: float | None
    reduce: bool | Literal["always"]
    memory: int | str | None
    checkpoint: str | os.PathLike[str] | None
    checkpoint_every: float
    time_limit: float | str | None
    progress: bool | Callable[[int, int], None]


class Converting(TypedDict, total=False):
    """The keywords that say how to take a graph in memory. docs/graphs.md describes each."""

    directed: bool | None
    invert_weights: bool
    min_weight: float | None
    labels: str | None


class Reading(Converting, total=False):
    """Those, and the keywords for files and tables. `read_graph` describes each."""

    format: str | None
    columns: str | Sequence[str | int] | None
    header: bool | None
    network: str | int | None
    encoding: str | None
    delimiter: str | None
    decimal: str | None


class Options(Run, Reading, total=False):
    """What every measure takes besides its own keywords."""


def split_options(options: Options) -> tuple[Run, Reading]:
    run: Any = {name: value for name, value in options.items() if name not in Reading.__annotations__}
    reading: Any = {name: value for name, value in options.items() if name not in run}
    return run, reading


@dataclass
class RunOptions:
    """`Run`, checked and with its defaults."""

    threads: int | None = None
    comm: Any = None
    method: str = "auto"
    lanes: int | None = None
    layout: str = "auto"
    grid: tuple[int, int] | None = None
    replicas: int | None = None
    bucket_width: float | None = None
    reduce: bool | Literal["always"] = True
    memory: Any = None
    checkpoint: str | os.PathLike[str] | None = None
    checkpoint_every: float = 600.0
    time_limit: Any = None
    progress: bool | Callable[[int, int], None] = False
    _search: str | None = None  # for --verify, whose small rerun must search as the big run did
    started: float = field(default_factory=time.monotonic, init=False)

    @staticmethod
    def of(run: Run) -> "RunOptions":
        known = list(Run.__annotations__)
        if unknown := run.keys() - {*known, "_search"}:
            listing = ", ".join([*known, *Reading.__annotations__])
            raise TypeError(f"unexpected keyword {min(unknown)!r}; the options are {listing}")
        return RunOptions(**run)

    def __post_init__(self) -> None:
        one_of("method", self.method, METHODS)
        one_of("layout", self.layout, LAYOUTS)
        if self.reduce not in (False, True, "always"):
            raise InputError(f'reduce must be True, False or "always", not {self.reduce!r}')
        if self.threads is not None:
            self.threads = whole_number("threads", self.threads, 1, _MOST_THREADS)
        if self.lanes is not None:
            self.lanes = whole_number("lanes", self.lanes, LANES[0], LANES[-1])
        if self.lanes is not None and (self.lanes not in LANES or self.method not in ("auto", "batch")):
            raise InputError(f"lanes must be 8, 16 or 32, with the method batch; not {self.lanes!r} with {self.method}")
        if self.bucket_width is not None and self.bucket_width != float("inf"):
            self.bucket_width = real_number("bucket_width", self.bucket_width, 0)
        if self.memory is not None:
            self.memory = parse_size(self.memory)
        if self.time_limit is not None:
            self.time_limit = _parse_duration("time_limit", self.time_limit)
        self.checkpoint_every = _parse_duration("checkpoint_every", self.checkpoint_every)
        if self.checkpoint is not None and not (isinstance(self.checkpoint, str | os.PathLike) and self.checkpoint):
            raise InputError(f"checkpoint must be a path, not {self.checkpoint!r}")
        if self.progress not in (None, False, True) and not callable(self.progress):
            raise InputError(f"progress must be True, False or a function of (done, total), not {self.progress!r}")
        self._check_layout()

    def _check_layout(self) -> None:
        if self.grid is not None:
            if not isinstance(self.grid, tuple | list) or len(self.grid) != 2:
                raise InputError(f"grid must be (rows, cols), not {self.grid!r}")
            self.grid = whole_number("grid rows", self.grid[0], 1), whole_number("grid cols", self.grid[1], 1)
        if self.replicas is not None:
            self.replicas = whole_number("replicas", self.replicas, 1)
        if self.grid is not None or self.replicas is not None:
            if self.layout == "replicated":
                raise InputError("grid and replicas belong to the layout partitioned, not to replicated")
            self.layout = "partitioned"
        if self.layout == "partitioned" and self.method not in ("auto", "batch"):
            raise InputError(
                f"the layout partitioned cannot serve the method {self.method}; use the method batch or auto, "
                "or the layout replicated"
            )


def parse_size(size: object) -> int:
    """Bytes from a number or from text such as "4G", "512 MB" or "1.5GiB". Units are powers of 1024."""
    match = re.fullmatch(r"(\d+\.?\d*(?:E\+?\d\d?)?) *(?:([KMGT])I?)?B?", str(size).strip().upper())
    count = float(match[1]) * 1024 ** (_SIZE_UNITS.index(match[2]) + 1 if match[2] else 0) if match else 0
    if not 1 <= count < 2.0**63:
        raise InputError(f'memory must be a positive number of bytes or a size such as "4G", not {size!r}')
    return int(count)


def _parse_duration(name: str, duration: object) -> float:
    """Seconds from a number, or from text such as "90", "45m", "12h" or "1:30:00"."""
    if not isinstance(duration, str):
        return real_number(name, duration, 0, closed=True)
    if match := re.fullmatch(r"(\d*\.?\d+(?:e-?\d)?) *(s|m|min|h|d|)", duration.strip()):
        return float(match[1]) * _TIME_UNITS[match[2]]
    if match := re.fullmatch(r"(?:(\d{1,4})-)?(\d{1,6}):(\d\d):(\d\d)", duration.strip()):
        return sum(int(part or 0) * unit for part, unit in zip(match.groups(), (86400, 3600, 60, 1), strict=True))
    raise InputError(f"{name} must be seconds, or a time such as 45m, 12h or 1:30:00; not {duration!r}")
