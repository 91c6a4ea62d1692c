"""How much each pair counts: vertex weights and demand, from what the user gave to arrays."""

import os
from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from hybridbc.engines.job import Job
from hybridbc.engines.trips import Trips
from hybridbc.errors import InputError
from hybridbc.host.files import PathLike
from hybridbc.measures.session import Session
from hybridbc.options import Demand, VertexWeights
from hybridbc.runtime.world import agreed


class TripTable(NamedTuple):
    """Checked rows of demand, by vertex number."""

    origins: np.ndarray
    destinations: np.ndarray
    amounts: np.ndarray

    def count_origins(self) -> int:
        return int(np.count_nonzero(np.diff(np.sort(self.origins), prepend=-1)))


def check_demand(**rivals: Any) -> None:
    for name, value in rivals.items():
        if value is not None:
            raise InputError(f"demand and {name} each decide which pairs count; give only one")


def weigh_pairs(
    job: Job, session: Session, graph: Any, source_weights: VertexWeights, target_weights: VertexWeights, demand: Demand
) -> TripTable | None:
    """Collective. Put the weights into the job. `graph` is the measure's argument, which may have attributes."""
    if source_weights is None and target_weights is None and demand is None and session.world.size == 1:
        return None
    job.supply, job.demand = weights_of_ends(session, source_weights, target_weights, graph)
    if (table := trip_table(session, demand)) is not None:
        job.trips = Trips.of(*table)
    return table


def weights_of_ends(session: Session, of_sources: VertexWeights, of_targets: VertexWeights, graph: Any) -> list[Any]:
    """Collective. One file may serve for both, and a pipe can be read only once."""
    supply = vertex_weights(session, of_sources, "source_weights", graph)
    is_same = _is_name(of_sources) and _is_name(of_targets) and of_sources == of_targets
    return [supply, vertex_weights(session, supply if is_same else of_targets, "target_weights", graph)]


def vertex_weights(session: Session, given: VertexWeights, name: str, graph: Any = None) -> np.ndarray | None:
    """Collective. A checked weight for each vertex, or for each of this rank's range if they are divided."""
    if not _is_given(session, given, name):
        return None
    from hybridbc.measures.amount_inputs import weights_in_file, weights_in_memory

    with session.world.together():
        found = weights_in_memory(session, given, name, graph)
    if _is_given(session, found, name):
        return found
    if session.ranges:
        from hybridbc.measures.divided_amounts import divided_weights

        return divided_weights(cast(PathLike, given), session.graph.labels, session.ranges)
    return _from_root(session, lambda: [weights_in_file(session, given, name, graph)], 1)[0]


def trip_table(session: Session, given: Demand) -> TripTable | None:
    """Collective."""
    if not _is_given(session, given, "demand"):
        return None
    from hybridbc.measures.amount_inputs import trips_in

    if _is_name(given) and session.ranges:
        from hybridbc.measures.divided_amounts import divided_trips

        return TripTable(*divided_trips(cast(PathLike, given), session.graph.labels, session.ranges))
    if _is_name(given):
        return TripTable(*_from_root(session, lambda: trips_in(session, given), 3))
    with session.world.together():
        return given if isinstance(given, TripTable) else TripTable(*trips_in(session, given))


def describe_demand(table: TripTable, unserved: np.ndarray) -> dict[str, float]:
    """For the report: the amount in all, and the parts of it that load nothing."""
    staying = table.amounts[table.origins == table.destinations]
    return {"total": float(table.amounts.sum()), "no_path": float(unserved.sum()), "same_vertex": float(staying.sum())}


def _is_given(session: Session, given: Any, name: str) -> bool:
    """The ranks must take the same way from here. The numbers that they hold are compared with the rest of the job."""
    if session.world.size > 1:
        outline = os.fspath(given) if _is_name(given) else given is None
        if len(set(session.world.all_objects(outline))) > 1:
            raise agreed(InputError(f"the ranks disagree on {name}; every rank must pass the same"))
    return given is not None


def _is_name(given: Any) -> bool:
    return isinstance(given, str | os.PathLike)


def _from_root(session: Session, read: Callable[[], Any], count: int) -> list[np.ndarray]:
    """Only the root opens a file, which may be a pipe, or on its node alone."""
    with session.world.together():
        arrays = read() if session.world.is_root else [None] * count
    return [session.world.root_array(array) for array in arrays]
