"""Sparse matrices saved by `scipy.sparse.save_npz`."""

import numpy as np

from hybridbc.errors import InputError
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.structures.labelled import sparse_edges
from hybridbc.formats.text.source import Source, library_errors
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
        check_vertex_count(rows if rows == columns else rows + columns, source.name)
        matrix = sparse.load_npz(source.seekable())
    return sparse_edges(source.name, matrix, options)
