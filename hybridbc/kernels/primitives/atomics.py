"""Atomic operations on array elements, and waiting on them. All but `release` are sequentially consistent."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from hybridbc.kernels.compiler.emit import INT64, IS_X86, Emitter, emits
from hybridbc.kernels.compiler.jit import step
from hybridbc.kernels.primitives.lanes import WIDE
from hybridbc.kernels.primitives.wide import Wide

_ORDER = "seq_cst"
_SPINS = 200
_YIELDS = 20_000

_sched_yield = types.ExternalFunction("sched_yield", types.int32())
_usleep = types.ExternalFunction("usleep", types.int32(types.uint32))


def _modify(operation: str, array: Any) -> Any:
    def body(emit: Emitter, data: Any, index: Any, value: Any) -> Any:
        return emit.atomic_rmw(operation, emit.gep(data, [index]), value, _ORDER)

    return emits(array.dtype(array, types.intp, array.dtype), body)


@intrinsic
def fetch_add(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Add to an integer, and return what was there."""
    return _modify("add", array)


@intrinsic
def add_to(_: Any, rows: Any, index: Any, value: Any) -> Any:
    """Fetch-add on rows of one lane. Wide numbers have no such instruction, so they compare and swap."""

    def body(emit: Emitter, data: Any, index: Any, vector: Any) -> None:
        if value.kind != WIDE:
            emit.atomic_rmw("fadd", emit.gep(data, [index]), emit.extract_element(vector, INT64(0)), _ORDER)
            return
        slot, retry, added = (emit.address(data, index, INT64), emit.append_basic_block(), emit.append_basic_block())
        emit.branch(retry)
        emit.position_at_end(retry)
        before = emit.load_atomic(slot, _ORDER, 8)
        after = emit.bitcast(Wide(emit, 1).add(emit.bitcast(before, vector.type), vector), INT64)
        emit.cbranch(emit.extract_value(emit.cmpxchg(slot, before, after, _ORDER, _ORDER), 1), added, retry)
        emit.position_at_end(added)

    return emits(types.void(rows, types.intp, value), body)


@intrinsic
def exchange(_: Any, array: Any, index: Any, value: Any) -> Any:
    return _modify("xchg", array)


@intrinsic
def release(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write an integer, after all earlier writes. Unlike an exchange, it does not wait for them."""

    def body(emit: Emitter, data: Any, index: Any, value: Any) -> None:
        emit.store_atomic(value, emit.gep(data, [index]), "release", array.dtype.bitwidth // 8)

    return emits(types.void(array, types.intp, array.dtype), body)


@intrinsic
def fetch_min(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Lower a float that is not negative. Such floats are ordered as their bits are."""

    def body(emit: Emitter, data: Any, index: Any, value: Any) -> Any:
        old = emit.atomic_rmw("min", emit.address(data, index, INT64), emit.bitcast(value, INT64), _ORDER)
        return emit.bitcast(old, value.type)

    return emits(types.float64(array, types.intp, types.float64), body)


@intrinsic
def compare_and_swap(_: Any, array: Any, index: Any, expected: Any, value: Any) -> Any:
    """Store `value` if the element equals `expected`. Return what was there either way."""

    def body(emit: Emitter, data: Any, index: Any, expected: Any, value: Any) -> Any:
        return emit.extract_value(emit.cmpxchg(emit.gep(data, [index]), expected, value, _ORDER, _ORDER), 0)

    return emits(array.dtype(array, types.intp, array.dtype, array.dtype), body)


@intrinsic
def observe(_: Any, array: Any, index: Any) -> Any:
    """Read an integer that another thread may write. The compiler cannot hoist this out of a loop."""

    def body(emit: Emitter, data: Any, index: Any) -> Any:
        return emit.load_atomic(emit.gep(data, [index]), _ORDER, array.dtype.bitwidth // 8)

    return emits(array.dtype(array, types.intp), body)


@intrinsic
def _pause(_: Any) -> Any:
    return emits(types.void(), lambda emit: IS_X86 and emit.external("llvm.x86.sse2.pause", ir.VoidType()))


@step
def back_off(attempts: int) -> int:
    """Spin briefly, then yield, then sleep, so that more threads than cores stay usable."""
    if attempts < _SPINS:
        _pause()
    elif attempts < _YIELDS:
        _sched_yield()
    else:
        _usleep(100)
    return attempts + 1


@step
def wait_until(counters: Any, index: int, target: int) -> None:
    attempts = 0
    while observe(counters, index) < target:
        attempts = back_off(attempts)
