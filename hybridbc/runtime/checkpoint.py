"""Checkpoints: which units of a job are done, and their sums.

Neither depends on ranks, threads, method or vertex order, so any run of the same job can go on from them.
"""

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from hybridbc.errors import InputError
from hybridbc.graph.csr import strides
from hybridbc.host.container import Kind, Reader, Writer
from hybridbc.host.files import PathLike, check_writable, remove_drafts, replacing
from hybridbc.host.locks import sole_holder
from hybridbc.runtime.ranges import Ranges, read_on_root
from hybridbc.runtime.world import World

_REMEDY = "give another checkpoint path, or delete it to start over"
# Version 2 may name the purpose of a sample, and holds the squares of what pairs credit. The layout is that of 1.
_CHECKPOINT = Kind("checkpoint", b"\x89HBCCKP\n", 2, _REMEDY)


@dataclass
class Checkpoint:
    job: dict[str, Any]  # a fingerprint of the graph, and the options that shape the sums
    reductions: list[str]
    done: np.ndarray  # bool, one a unit
    sums: dict[str, np.ndarray]


@dataclass(frozen=True)
class _PackedFlags:
    bits: np.ndarray
    count: int

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, part: slice) -> np.ndarray:
        start, stop, _ = part.indices(self.count)
        return np.unpackbits(self.bits[start // 8 :], count=stop - start // 8 * 8)[start % 8 :].view(bool)


@contextmanager
def holding(path: PathLike) -> Iterator[None]:
    """Be the only job that writes this checkpoint. The system drops the lock if the process dies."""
    check_writable(path, "checkpoint")
    if Path(path).exists() and not Path(path).is_file():
        raise InputError(f"the checkpoint {path} must be an ordinary file")
    with ExitStack() as stack:
        try:
            locked = stack.enter_context(sole_holder(Path(f"{Path(path).resolve()}.lock")))
        except BlockingIOError:
            raise InputError(f"the checkpoint {path} is in use by another job; give each its own") from None
        if locked:
            remove_drafts(path)
        else:
            logging.getLogger("hybridbc").warning(
                "warning: the file system cannot lock the checkpoint %s; see that no other job uses it", path
            )
        yield


def save(path: PathLike, state: Checkpoint) -> None:
    with replacing(path) as stream:
        writer = Writer(stream, _CHECKPOINT)
        writer.add("done", (np.packbits(state.done[part]) for part in strides(len(state.done))))
        for name, values in state.sums.items():
            writer.add(name, (values[part] for part in strides(len(values))))
        facts = {"job": state.job, "reductions": state.reductions, "units": len(state.done)}
        writer.finish({**facts, "sums": list(state.sums)})


def save_divided(path: PathLike, own: Checkpoint, world: World) -> None:
    """Collective. Each rank has a range of the units and of the sums, which pass through the root in pieces."""

    def save_whole(remote: dict[str, Any]) -> None:
        save(path, replace(own, done=remote.pop("done"), sums=remote))

    read_on_root(world, {"done": own.done, **own.sums}, save_whole)


def deal_out(saved: Checkpoint | None, own: Checkpoint, world: World) -> None:
    """Collective. Fill each rank's ranges from the root's checkpoint, if it has one."""
    if world.root_object(saved is not None):
        whole = {"done": saved.done, **saved.sums} if saved else {}
        for name, values in {"done": own.done, **own.sums}.items():
            Ranges.of(world, len(values)).from_root(whole.get(name), values)


def load(path: PathLike, job: dict[str, Any], mapped: bool = False) -> Checkpoint | None:
    """None if there is no such file yet. `job` may be a part of the fingerprint; the result has all of it.

    The arrays of one that stays `mapped` can only be read, by slices.
    """
    if not os.path.exists(path):
        return None
    reader = Reader(path, _CHECKPOINT)
    reader.verify()
    saved = reader.fact("job", dict)
    if differences := [name for name in job if saved.get(name) != job[name]]:
        what = "another graph" if "graph" in differences else f"other options ({', '.join(differences)})"
        raise InputError(f"the checkpoint {path} belongs to a run with {what}; {_REMEDY}")
    units = reader.fact("units", int)
    done: Any = _PackedFlags(reader.array("done", np.uint8, -(-units // 8)), units)
    sums = {name: reader.array(name, np.float64) for name in reader.fact("sums", list)}
    if not mapped:
        done, sums = done[:], {name: values.copy() for name, values in sums.items()}
    return Checkpoint(saved, reader.fact("reductions", list), done, sums)
