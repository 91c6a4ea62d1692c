"""MATLAB's .mat files of versions 5 to 7: dense and sparse matrices, alone or as fields of a structure.

The elements are walked here because `scipy.io.loadmat` trusts their type codes and sizes: one wrong type code in a
dense matrix is a segmentation fault in scipy 1.17, and nothing bounds what it inflates.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from hybridbc.errors import InputError
from hybridbc.formats import limits
from hybridbc.formats.network_choice import pick_network
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.structures.labelled import sparse_edges
from hybridbc.formats.tables.number_tables import read_numbers
from hybridbc.formats.text.lines import decode, shown, warn
from hybridbc.formats.text.source import CHUNK_BYTES, Source, library_errors
from hybridbc.graph.edges import Edges, check_vertex_count

_HEADER_BYTES = 128
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_MATRIX, _COMPRESSED = 14, 15
_STRUCTURE, _SPARSE, _NUMERIC = 2, 5, range(6, 16)  # classes of array
_COMPLEX, _LOGICAL = 0x800, 0x200

_Element = tuple[int, memoryview]  # its type and its bytes


class _Variable(NamedTuple):
    name: str
    shape: tuple[int, ...]
    flags: int
    elements: list[_Element]  # those after its name

    @property
    def is_square(self) -> bool:
        return self.shape == (self.shape[0],) * 2


def read_mat(source: Source, options: ReadOptions, threads: int) -> Edges:
    with library_errors(source.name, "MATLAB file"):
        file = _File(source)
        variables = list(file.variables())
    if not variables:
        raise InputError(f"{source.name}: it holds no matrix of numbers; save the adjacency matrix as a variable")
    squares = [place for place, variable in enumerate(variables) if variable.is_square] or list(range(len(variables)))
    titles = [variable.name for variable in variables]
    place, notes = pick_network(source.name, titles, options.network or squares[0] + 1, noun="variable")
    if options.network is None and len(squares) > 1:
        warn(
            f"{source.name}: read the variable {shown(titles[place])}, but {shown(titles[squares[1]])} could as well "
            "be the graph; name the variable with --network (network=)"
        )
    source.notes += notes
    variable = variables[place]
    name = f"{source.name}, variable {shown(variable.name)}"
    if variable.flags & _COMPLEX or len(variable.shape) > 2:
        raise InputError(f"{name}: it is complex, or has more than two dimensions; save one real matrix")
    with library_errors(name, "matrix"):
        matrix = file.matrix(variable)
    if isinstance(matrix, np.ndarray):
        return read_numbers(name, matrix, options, first=1)
    if options.columns or options.format == "edgelist":
        raise InputError(f"{name}: a sparse matrix is no list of edges; leave out --columns and --format")
    return sparse_edges(name, matrix, options, first=1)


class _File:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._data = memoryview(source.seekable().read())
        self._order = "<" if self._data[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
        self._inflated = 0

    def variables(self) -> Iterator[_Variable]:
        """Those that could be a graph: neither a scalar nor a vector."""
        for kind, body in self._elements(self._data[_HEADER_BYTES:]):
            for inner, array in self._elements(self._inflate(body)) if kind == _COMPRESSED else [(kind, body)]:
                if inner == _MATRIX:
                    yield from self._matrices(array, "", 1)

    def matrix(self, variable: _Variable) -> Any:
        if variable.flags & 0xFF != _SPARSE:
            return self._numbers(variable.elements[0]).reshape(variable.shape, order="F")
        from scipy.sparse import csc_array

        check_vertex_count(max(variable.shape), self._source.name)
        rows, starts = map(self._numbers, variable.elements[:2])
        count = int(starts[-1])
        if not 0 <= count <= len(rows):
            raise ValueError("its columns hold more entries than it has")
        # MATLAB marks the bytes of a logical matrix as doubles.
        values = np.ones(count) if variable.flags & _LOGICAL else self._numbers(variable.elements[2])[:count]
        return csc_array((values, rows[:count], starts), shape=variable.shape)

    def _matrices(self, array: memoryview, field: str, depth: int) -> Iterator[_Variable]:
        if depth > limits.NESTING:
            raise InputError(f"{self._source.name}: structures nest deeper than the limit of {limits.NESTING}")
        elements = self._elements(array)
        flags = int(self._numbers(next(elements))[0]) if len(array) else 0
        if flags & 0xFF not in (_STRUCTURE, _SPARSE, *_NUMERIC):
            return
        shape = tuple(map(int, self._numbers(next(elements))))
        name = field + decode(bytes(next(elements)[1]))
        if flags & 0xFF != _STRUCTURE:
            if len(shape) > 1 and min(shape[:2]) > 1:
                yield _Variable(name, shape, flags, list(elements))
        elif math.prod(shape) == 1:
            width, names = int(self._numbers(next(elements))[0]), bytes(next(elements)[1])
            for place, (_, inner) in enumerate(elements):
                title = decode(names[place * width : (place + 1) * width].partition(b"\0")[0])
                yield from self._matrices(inner, f"{name}.{title}"[-200:], depth + 1)

    def _elements(self, data: memoryview) -> Iterator[_Element]:
        at = 0
        while at < len(data):
            kind, size = struct.unpack_from(self._order + "II", data, at)
            if kind >> 16:  # up to four bytes share the tag with their size
                yield kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)]
                at += 8
                continue
            if not kind or at + 8 + size > len(data):
                raise ValueError("an element has no type, or runs past the end")
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def _numbers(self, element: _Element) -> np.ndarray:
        if element[0] not in _NUMBER_TYPES:
            raise ValueError("an element is not numbers")
        kind = _NUMBER_TYPES[element[0]]
        return np.frombuffer(element[1], self._order + kind).astype(kind, copy=False)

    def _inflate(self, body: memoryview) -> memoryview:
        stream, content = zlib.decompressobj(), bytearray()
        for start in range(0, len(body), CHUNK_BYTES >> 6):  # deflate expands about a thousand times at most
            content += stream.decompress(body[start : start + (CHUNK_BYTES >> 6)])
            self._source.check_expansion(self._inflated + len(content))
        self._inflated += len(content)
        return memoryview(content)
