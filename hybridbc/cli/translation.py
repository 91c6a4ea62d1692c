"""From arguments to what the measures take."""

import csv
import os
import re
from argparse import Namespace
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any

from hybridbc.cli.terminal import say
from hybridbc.errors import InputError
from hybridbc.formats.read_options import ReadOptions
from hybridbc.graph.generators import Recipe, erdos_renyi_recipe, grid_recipe, rmat_recipe
from hybridbc.host.files import check_writable
from hybridbc.measures.inputs import GraphFile, TypedLabel
from hybridbc.options import Run
from hybridbc.runtime.launcher import under_open_mpi

_GENERATORS = {
    "rmat": (r"(\d{1,20})", "rmat:SCALE, such as rmat:16"),
    "er": (r"(\d{1,20}):(\d{1,20}(?:\.\d*)?)", "er:N:DEGREE, such as er:10000:8"),
    "grid": (r"(\d{1,20})[xX×](\d{1,20})", "grid:ROWSxCOLS, such as grid:100x100"),
}


def given(arguments: Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names if hasattr(arguments, name)}


def run_options(arguments: Namespace, comm: Any) -> dict[str, Any]:
    return {**given(arguments, Run.__annotations__), "comm": comm}


def graph_of(arguments: Namespace, name: str | None = None) -> GraphFile | Recipe:
    """`name` picks one of several GRAPHs."""
    name = arguments.graph if name is None else name
    reading = given(arguments, (field.name for field in fields(ReadOptions)))
    if hasattr(arguments, "weight_column"):
        reading["weight"] = arguments.weight_column
    if name == "-" and under_open_mpi():
        say("warning: Open MPI may never pass on the end of standard input; if this waits, name a file")
    kind, colon, size = name.partition(":")
    generating = given(arguments, ["graph_seed", "edge_factor"])
    if not (colon and kind in _GENERATORS) or os.path.exists(name):
        _refuse_flags(generating, "a file")
        return GraphFile(name, ReadOptions(**reading))

    pattern, form = _GENERATORS[kind]
    if (match := re.fullmatch(pattern, size)) is None:
        raise InputError(f"cannot generate {name!r}; write {form}")
    style = {"directed": reading.pop("directed", False), "weighted": reading.pop("weight", False)}
    style["seed"] = generating.pop("graph_seed", 0)
    _refuse_flags(reading if kind == "rmat" else reading | generating, f"the generator {kind}")
    if kind == "rmat":
        return rmat_recipe(int(match[1]), **generating, **style)
    if kind == "er":
        return erdos_renyi_recipe(int(match[1]), float(match[2]), **style)
    return grid_recipe(int(match[1]), int(match[2]), **style)


def labels_of(text: str, flag: str) -> list[TypedLabel]:
    """From `a,b,"c, d"`, or from `@FILE` with one a line."""
    try:
        if text.startswith("@"):
            data = Path(text[1:]).read_bytes()
            labels = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig").splitlines()
        else:
            labels = next(csv.reader([text], skipinitialspace=True), [])
    except (OSError, UnicodeError, csv.Error) as error:
        raise InputError(f"cannot read {flag} {text}: {getattr(error, 'strerror', error)}") from None
    if not any(label.strip() for label in labels):
        raise InputError(f"{flag} names no vertex; give labels as a,b,c or as @FILE with one a line")
    return [TypedLabel(label.strip()) for label in labels if label.strip()]


def check_destinations(graph: str, destinations: dict[str, str], others: Iterable[tuple[str, str]] = ()) -> None:
    """Each can be written, and would overwrite neither an input nor another. `others` has each one's role and path."""
    taken = {Path(path).resolve(): what for what, path in [("graph", graph), *others] if os.path.isfile(path)}
    for what, path in destinations.items():
        if path == "-" and what != "output":
            raise InputError(f"only the output can go to standard output; name a file for the {what}")
        if path != "-":
            check_writable(path, what)
            if (other := taken.setdefault(Path(path).resolve(), what)) != what and path != os.devnull:
                raise InputError(f"{path} is both the {other} and the {what}; give the {what} another name")


def _refuse_flags(misplaced: dict[str, Any], subject: str) -> None:
    if misplaced:
        raise InputError(f"--{next(iter(misplaced)).replace('_', '-')} does not apply to {subject}; leave it out")
