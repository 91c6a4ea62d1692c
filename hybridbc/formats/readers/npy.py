"""Dense arrays saved by `numpy.save`."""

import math
import os
import warnings

import numpy as np

from hybridbc.errors import InputError
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.structures.edge_rules import check_declared
from hybridbc.formats.tables.number_tables import read_numbers
from hybridbc.formats.text.source import Source, library_errors
from hybridbc.graph.edges import Edges


def read_npy(source: Source, options: ReadOptions, threads: int) -> Edges:
    with library_errors(source.name, "array"), warnings.catch_warnings(action="ignore"):
        file, npy = source.seekable(), np.lib.format
        read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
        shape, _, dtype = read_header(file)
        if dtype.hasobject:
            raise InputError(
                f"{source.name}: it holds pickled objects, which could run code; save an array of numbers, "
                "or a sparse matrix with scipy.sparse.save_npz"
            )
        # numpy allocates what the header declares before it reads any of it.
        declared, start = math.prod(shape) * dtype.itemsize, file.tell()
        check_declared(source.name, declared, min(file.seek(0, os.SEEK_END) - start, declared), "bytes")
        array = np.load(source.seekable(), allow_pickle=False)
    return read_numbers(source.name, array, options, first=0)
