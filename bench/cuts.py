"""Nested cells with our own cuts, and with those of METIS in their place. Writes cuts.csv."""

from functools import partial
from typing import Any
from unittest import mock

import numpy as np
import pymetis
from common import load, machine, medians, parser_for, seconds_of, show, write_csv
from large import streets
from scipy.sparse import csr_array

import hybridbc as hb
from hybridbc.engines import nested_cells
from hybridbc.prepare.bisection import Pieces, bisect_down_to


def by_metis(edges: Any, vertices: np.ndarray, leaf_size: int, threads: int) -> Pieces:
    """Its recursive bisection numbers the parts so that each half of a range of them was cut off in one piece."""
    n, count = len(edges.offsets) - 1, -(-len(vertices) // (leaf_size - 3))
    matrix = csr_array((np.ones(len(edges.heads), np.int8), edges.heads.astype(np.int64), edges.offsets), (n, n))
    matrix = matrix[vertices][:, vertices]
    parts = np.asarray(
        pymetis.part_graph(count, pymetis.CSRAdjacency(matrix.indptr, matrix.indices), recursive=True)[1]
    )
    bounds, pieces, pending = np.r_[0, np.cumsum(np.bincount(parts, minlength=count))], [], [(0, count, 2**62)]
    for low, high, parent_size in pending:
        pieces.append((bounds[low], bounds[high], parent_size))
        middle, size = (low + high) // 2, bounds[high] - bounds[low]
        pending += [(low, middle, size), (middle, high, size)] * (high - low > 1)
    return Pieces(vertices[np.argsort(parts, kind="stable")], *np.transpose(pieces).copy())


def seconds_with(cut: Any, graph: Any) -> float:
    with mock.patch.object(nested_cells, "bisect_down_to", cut):
        return seconds_of(hb.betweenness(graph))


def main() -> None:
    arguments = parser_for(__doc__, data=True).parse_args()
    graphs = {"grid:120x120 --weighted": load("grid:120x120 --weighted")}
    if arguments.data and not arguments.quick:
        folder = arguments.data / "graphs"
        graphs["cal"] = load(f"{folder}/cal.cedge --columns 2,3,4")
        graphs["Pittsburgh"] = streets(folder / "pittsburgh_edges.csv.gz")
        graphs["DE"] = load(f"{folder}/DE.gr --undirected --min-weight 1")
    rows = []
    for name, graph in graphs.items():
        cuts = {"own": bisect_down_to, "metis": by_metis}
        times = medians({way: partial(seconds_with, cut, graph) for way, cut in cuts.items()}, 5)
        rows.append(show({"graph": name, **times, "metis_over_own": times["metis"] / times["own"]}))
    write_csv(arguments.out / "cuts.csv", ({**row, **machine()} for row in rows))


if __name__ == "__main__":
    main()
