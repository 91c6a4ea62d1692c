"""Filtering a row of the adjacency by a table of vertex states, without a branch an arc.

Every traversal spends its search here. With AVX-512 it takes 16 arcs at a time: gather, test, compress.
Either way it writes ahead of what it keeps, so outputs need `SLACK` spare elements.
"""

from typing import Any

from llvmlite import ir
from numba import int64, types
from numba.extending import intrinsic

from hybridbc.kernels.compiler.emit import HAS_AVX512, INT32, INT64, Emitter, emits
from hybridbc.kernels.compiler.jit import step

SLACK = 16
_WORTH_A_GATHER = 8  # arcs
_WORDS = ir.VectorType(INT32, SLACK)

# What to keep of an arc, given `key` and its head's entry in the table.
MISSING = 0  # the bits of key that the entry lacks, if any
PRESENT = 1  # the bits of key that the entry has, if any
EQUAL = 2  # the arc, if the entry equals key


@step
def filter_arcs(
    heads: Any,
    start: int,
    end: int,
    table: Any,
    test: int,
    key: int,
    kept_heads: Any,
    kept_bits: Any,
    kept_places: Any,
    count: int,
) -> int:
    """Append the arcs that pass to the `kept_` arrays that are not None, and return the new count.

    A place is an arc's distance from `start`. All arrays hold uint32.
    """
    if HAS_AVX512 and end - start >= _WORTH_A_GATHER:
        for at in range(start, end, SLACK):
            count = _filter_vector(
                heads, at, end - at, table, test, key, kept_heads, kept_bits, kept_places, at - start, count
            )
        return count
    for arc in range(start, end):
        head = heads[arc]
        entry = int64(table[head])
        bits = int64(entry == key) if test == EQUAL else key & (entry if test == PRESENT else ~entry)
        if kept_heads is not None:
            kept_heads[count] = head
        if kept_bits is not None:
            kept_bits[count] = bits
        if kept_places is not None:
            kept_places[count] = arc - start
        count += bits != 0
    return count


@intrinsic
def _filter_vector(
    _: Any,
    heads: Any,
    at: Any,
    left: Any,
    table: Any,
    test: Any,
    key: Any,
    kept_heads: Any,
    kept_bits: Any,
    kept_places: Any,
    place: Any,
    count: Any,
) -> Any:
    outputs = kept_heads, kept_bits, kept_places

    def body(emit: Emitter, heads: Any, at: Any, left: Any, table: Any, test: Any, key: Any, *rest: Any) -> Any:
        *targets, place, count = rest
        if not HAS_AVX512:
            return count
        ramp = _WORDS(list(range(SLACK)))
        live = emit.icmp_unsigned("<", ramp, emit.splat(left, SLACK))
        row = emit.address(heads, at, _WORDS)
        ids = emit.external("llvm.masked.load.v16i32.p0", _WORDS, row, INT32(4), live, _WORDS(None))
        entries = emit.external("llvm.x86.avx512.mask.gather.dpi.512", _WORDS, _WORDS(None), table, ids, live, INT32(4))
        keys = emit.splat(key, SLACK)
        # `test` is a constant at every call, so these selects fold away.
        bits = emit.and_(keys, emit.select(emit.icmp_signed("==", test, INT32(PRESENT)), entries, emit.not_(entries)))
        passes = emit.select(
            emit.icmp_signed("==", test, INT32(EQUAL)),
            emit.icmp_unsigned("==", entries, keys),
            emit.icmp_unsigned("!=", bits, _WORDS(None)),
        )
        keep = emit.and_(live, passes)
        places = emit.add(ramp, emit.splat(place, SLACK))
        for kind, target, values in zip(outputs, targets, (ids, bits, places), strict=True):
            if kind != types.none:
                # Merging into the input avoids a false dependency that the zeroing form has on some CPUs.
                packed = emit.external("llvm.x86.avx512.mask.compress.v16i32", _WORDS, values, values, keep)
                emit.store(packed, emit.address(target, count, _WORDS), align=4)
        return emit.add(count, emit.ctpop(emit.zext(emit.bitcast(keep, ir.IntType(SLACK)), INT64)))

    word, index = types.uint32, types.intp
    return emits(index(heads, index, word, table, word, word, *outputs, word, index), body)
