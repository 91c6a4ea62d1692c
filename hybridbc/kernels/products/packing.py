"""The set lanes of a value side by side, as 16-bit path counts or as 64-bit numbers.

AVX-512 has instructions for this. Without them LLVM would branch on every lane, so a loop takes the set ones instead.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from hybridbc.kernels.compiler.caching import target_cpu
from hybridbc.kernels.compiler.emit import BIT, HAS_AVX512, INT32, INT64, Emitter, emits
from hybridbc.kernels.primitives.lanes import REGISTER, SHORT, Lanes, lanes_of

_COMPRESSES_WORDS = "+avx512vbmi2" in target_cpu()[2].split(",")
_SUFFIXES = {types.uint16: "i16", types.float64: "f64"}


@intrinsic
def pack_values(_: Any, values: Any, at: Any, mask: Any, value: Any) -> Any:
    """Write the lanes in `mask` from `values[at]` on, and return the place after them."""
    size, suffix = _lanes_an_instruction(values, value.width), _SUFFIXES[values.dtype]

    def by_registers(emit: Emitter, data: Any, at: Any, mask: Any, vector: Any) -> Any:
        for start in range(0, value.width, size):
            flags, part = emit.flags(emit.lshr(mask, INT64(start)), size), emit.part(vector, start, size)
            count = emit.ctpop(emit.mask(flags))
            # Compressing straight into memory is microcoded on AMD, and far slower than these two steps.
            packed = emit.external(f"llvm.x86.avx512.mask.compress.v{size}{suffix}", part.type, part, part, flags)
            filled = emit.flags(emit.sub(emit.shl(INT64(1), count), INT64(1)), size)
            target, alignment = emit.gep(data, [at]), INT32(values.dtype.bitwidth // 8)
            emit.external(f"llvm.masked.store.v{size}{suffix}.p0", ir.VoidType(), packed, target, alignment, filled)
            at = emit.add(at, count)
        return at

    def by_lanes(emit: Emitter, data: Any, at: Any, mask: Any, vector: Any) -> Any:
        with _each_lane(emit, _on_the_stack(emit, vector), mask, emit.gep(data, [at])) as (lane, place):
            emit.store(emit.load(lane), place)
        return emit.add(at, emit.ctpop(mask))

    return emits(types.intp(values, types.intp, types.int64, value), by_registers if size else by_lanes)


@intrinsic
def unpack_values(_: Any, rows: Any, values: Any, at: Any, mask: Any) -> Any:
    """The inverse, with zeros in the other lanes. `rows` lends its type, so short counts may become doubles."""
    lanes = lanes_of(rows)
    stored = Lanes(lanes.width, SHORT) if values.dtype == types.uint16 else lanes
    size, suffix = _lanes_an_instruction(values, lanes.width), _SUFFIXES[values.dtype]

    def by_registers(emit: Emitter, data: Any, at: Any, mask: Any) -> Any:
        kind, parts = ir.VectorType(stored.vector.element, size), []
        for start in range(0, lanes.width, size):
            flags, name = emit.flags(emit.lshr(mask, INT64(start)), size), f"llvm.masked.expandload.v{size}{suffix}"
            parts.append(emit.external(name, kind, emit.gep(data, [at]), flags, kind(None)))
            at = emit.add(at, emit.ctpop(emit.mask(flags)))
        return emit.join(parts)

    def by_lanes(emit: Emitter, data: Any, at: Any, mask: Any) -> Any:
        slot = _on_the_stack(emit, stored.vector(None))
        with _each_lane(emit, slot, mask, emit.gep(data, [at])) as (lane, place):
            emit.store(emit.load(place), lane)
        return emit.load(slot)

    def body(emit: Emitter, _: Any, *where: Any) -> Any:
        vector = (by_registers if size else by_lanes)(emit, *where)
        return vector if stored == lanes else emit.uitofp(vector, lanes.vector)

    return emits(lanes(rows, values, types.intp, types.int64), body)


def _lanes_an_instruction(values: Any, width: int) -> int:
    """Zero if the CPU has no such instruction."""
    if width < REGISTER:
        return 0
    return width * _COMPRESSES_WORDS if values.dtype == types.uint16 else REGISTER * HAS_AVX512


def _on_the_stack(emit: Emitter, vector: Any) -> Any:
    slot = cgutils.alloca_once(emit.builder, vector.type)
    emit.store(vector, slot)
    return slot


@contextmanager
def _each_lane(emit: Emitter, slot: Any, mask: Any, packed: Any) -> Iterator[tuple[Any, Any]]:
    """A loop over the set lanes. It gives pointers to each in the slot, and to its place among the packed values."""
    left = cgutils.alloca_once_value(emit.builder, mask)
    with cgutils.for_range(emit.builder, emit.ctpop(mask)) as loop:
        bits = emit.load(left)
        emit.store(emit.and_(bits, emit.sub(bits, INT64(1))), left)
        yield emit.gep(emit.bitcast(slot, packed.type), [emit.cttz(bits, BIT(1))]), emit.gep(packed, [loop.index])
