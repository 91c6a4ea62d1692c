"""Sparse matrices saved by `scipy.sparse.save_npz`."""

import numpy as np

from hybridbc.errors import InputError
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.structures.edge_rules import assemble
from hybridbc.formats.structures.matrices import Shape, matrix_links, nonzero_cells
from hybridbc.formats.text.source import Source, library_errors
from hybridbc.graph.conversions import matrix_entries
from hybridbc.graph.edges import Edges, check_vertex_count


def read_npz(source: Source, options: ReadOptions, threads: int) -> Edges:
    from scipy import sparse

    with library_errors(source.name, "sparse matrix"):
        arrays = np.load(source.seekable(), allow_pickle=False)
        if "format" not in arrays or "shape" not in arrays or arrays["shape"].shape != (2,):
            raise InputError(
                f"{source.name}: these arrays are not a sparse matrix; save one with scipy.sparse.save_npz"
            )
        rows, columns = map(int, arrays["shape"])
        shape = Shape(rows, columns, two_mode=rows != columns)
        n = check_vertex_count(rows + columns * shape.two_mode, source.name)
        matrix = sparse.load_npz(source.seekable())
        if matrix.dtype.kind not in "biuf":
            raise InputError(f"{source.name}: the entries are {matrix.dtype}; save a matrix of real numbers")
        tails, places, values = matrix_entries(matrix, options.weighted, source.name)

    def locate(entry: int) -> str:
        return f"{source.name}, entry ({tails[entry]}, {places[entry]})"

    heads = places.astype(np.int64) + rows * shape.two_mode
    cells = nonzero_cells(tails, heads, values.astype(np.float64), locate, options)
    links, direction = matrix_links([cells], shape, options)
    notes = [f"the columns are vertices {rows} to {n - 1}, after the rows"] if shape.two_mode else []
    return assemble(source.name, [links], np.arange(n), direction, options, notes)
