"""Reading only those cache lines of a row of 64-bit numbers in which a lane is set.

Near the sources a link has one or two lanes, and a row is four lines. In place of a line that is not wanted,
that of the first row is read, which stays in the cache and costs no branch.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from hybridbc.kernels.compiler.emit import DOUBLE, INT64, Emitter, emits
from hybridbc.kernels.compiler.jit import step
from hybridbc.kernels.primitives.lanes import only, prefetch_line, width_of, zeros

_LINE = 8  # lanes


@step
def load_lanes(rows: Any, index: int, lanes: int) -> Any:
    """Zero in the other lanes."""
    return only(lanes, _load_lines(zeros(rows), rows, index, lanes))


@step
def prefetch_lanes(rows: Any, index: int, lanes: int) -> None:
    prefetch_line(rows, index if lanes & 0xFF else 0, 0)
    if width_of(rows) > _LINE:
        prefetch_line(rows, index if lanes & 0xFF00 else 0, 1)
    if width_of(rows) > 2 * _LINE:
        prefetch_line(rows, index if lanes & 0xFF0000 else 0, 2)
        prefetch_line(rows, index if lanes & 0xFF000000 else 0, 3)


@intrinsic
def _load_lines(_: Any, like: Any, rows: Any, index: Any, lanes: Any) -> Any:
    size = min(like.width, _LINE)

    def body(emit: Emitter, _: Any, data: Any, at: Any, lanes: Any) -> Any:
        row, first = (emit.address(data, place, ir.VectorType(DOUBLE, size)) for place in (at, INT64(0)))
        parts = []
        for line in range(like.width // size):
            wanted = emit.icmp_unsigned("!=", emit.and_(lanes, INT64(0xFF << _LINE * line)), INT64(0))
            parts.append(emit.load(emit.gep(emit.select(wanted, row, first), [INT64(line)]), align=8))
        return emit.join(parts)

    return emits(like(like, rows, types.intp, types.int64), body)
