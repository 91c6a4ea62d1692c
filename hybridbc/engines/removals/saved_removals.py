"""The checkpoint of a run of removals: the items removed so far, and their scores. All else follows from those.

It does not say where the run was to end, so a longer run can go on from it, and a shorter one take its start.
"""

import os
from typing import Any

import numpy as np

from hybridbc.errors import InputError
from hybridbc.host.container import Kind, Reader, Writer
from hybridbc.host.files import PathLike, replacing

_KIND = Kind("checkpoint of removals", b"\x89HBCRMV\n", 1, "give another checkpoint path, or delete it to start over")


def save_removals(path: PathLike, job: dict[str, Any], removed: np.ndarray, values: np.ndarray) -> None:
    with replacing(path) as stream:
        writer = Writer(stream, _KIND)
        writer.add("removed", [removed])
        writer.add("values", [values])
        writer.finish({"job": job})


def load_removals(path: PathLike, job: dict[str, Any], items: int) -> tuple[np.ndarray, np.ndarray] | None:
    """None if there is no such file yet."""
    if not os.path.exists(path):
        return None
    reader = Reader(path, _KIND)
    reader.verify()
    saved = reader.fact("job", dict)
    for name, value in job.items():
        if saved.get(name) != value:
            raise InputError(f"the checkpoint {path} belongs to a run with another {name}; {_KIND.remedy}")
    removed = reader.array("removed", np.int64).copy()
    if not ((removed >= 0) & (removed < items)).all() or len(np.unique(removed)) < len(removed):
        raise reader.damaged("it removes what the graph does not have")
    return removed, reader.array("values", np.float64, len(removed)).copy()
