"""Whatever a measure is given as vertex weights or demand, matched to its graph's vertices on one rank."""

import os
from typing import Any

import numpy as np

from hybridbc.errors import InputError
from hybridbc.formats.amount_files import read_amounts
from hybridbc.formats.tables.amount_columns import DEMAND_ROWS, WEIGHT_ROWS, RowForm
from hybridbc.formats.tables.amount_tables import demand_rows, is_frame, is_keyed, weight_rows
from hybridbc.graph.amounts import AmountRows, as_amounts
from hybridbc.graph.labels import UNKNOWN, label_at, places_of
from hybridbc.graph.libraries import converter_of, vertex_attribute
from hybridbc.measures.session import Session


def weights_in_memory(session: Session, given: Any, name: str, graph: Any) -> np.ndarray | None:
    """None if `given` can only name a file."""
    labels = session.graph.labels
    if isinstance(given, os.PathLike):
        return None
    if isinstance(given, str):
        if (stored := _attribute(session, given, graph)) is None:
            return None
        return as_amounts(stored, lambda v: f"{name}, {given!r} of the vertex {label_at(labels, v)!r}", "weight")
    if is_keyed(given) or is_frame(given):
        return weight_rows(given, name).by_vertex(labels)
    if isinstance(given, set | frozenset | bytes) or not np.iterable(given):
        raise InputError(
            f"{name} must be a mapping or Series by label, an array in the order of the labels, "
            f"the name of a vertex attribute, or a file; not {given!r:.60}"
        )
    values: Any = given if hasattr(given, "__array__") else list(given)
    if isinstance(values, list) and values and isinstance(values[0], tuple | list):
        raise InputError(f"{name} must have one number a vertex; for pairs of label and weight, pass their dict()")
    if len(values) != len(labels):
        raise InputError(
            f"{name} has {len(values):,} values for {len(labels):,} vertices; "
            "give one for each in the order of the labels, or a mapping by label"
        )
    return as_amounts(values, lambda v: f"{name}, position {v} (the vertex {label_at(labels, v)!r})", "weight")


def weights_in_file(session: Session, path: Any, name: str, graph: Any) -> np.ndarray:
    if isinstance(path, str) and not os.path.exists(path):
        raise _no_attribute(session, name, path, graph)
    return _read(session, path, WEIGHT_ROWS).by_vertex(session.graph.labels)


def trips_in(session: Session, given: Any) -> list[np.ndarray]:
    """Origins, destinations and amounts, from a file or a table."""
    rows = _read(session, given, DEMAND_ROWS) if isinstance(given, str | os.PathLike) else demand_rows(given, "demand")
    return [*rows.vertices(session.graph.labels), as_amounts(rows.amounts, rows.locate, "amount")]


def _attribute(session: Session, attribute: str, graph: Any) -> Any:
    """None if no vertex has it. A vertex without it weighs 0."""
    if (values := vertex_attribute(graph, attribute)) is None:
        return (session.graph._origin.vertex_values or {}).get(attribute)
    if values and all(value is None for value in values):
        return None
    return [0 if value is None else value for value in values]


def _no_attribute(session: Session, name: str, attribute: str, graph: Any) -> InputError:
    known, remedy = session.graph._origin.vertex_values, "correct the name, or give a mapping by label or an array"
    if converter_of(graph):
        problem = "no vertex has such an attribute"
    elif known:
        problem = f"the vertices' numeric attributes are {', '.join(map(repr, sorted(known)[:30]))}"
    else:
        problem = "this graph holds no vertex attributes"
        remedy = (
            "give a mapping by label or an array, or pass the measure a graph that has attributes: "
            "one of NetworkX, igraph, rustworkx or NetworKit, or a GraphML, GML, GEXF, GDF or JSON file"
        )
    return InputError(f"{name}: there is no file {attribute!r}, and {problem}; {remedy}")


def _read(session: Session, path: Any, form: RowForm) -> AmountRows:
    def is_vertex(cell: str) -> bool:
        return bool(places_of(session.graph.labels, np.array([cell], object), as_text=True)[0] != UNKNOWN)

    return read_amounts(path, form, is_vertex)
