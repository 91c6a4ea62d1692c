"""Vector lanes: one number for each of several sources, moved and combined as a single value.

A *rows* array holds one such value a vertex. Its dtype, from `row_type`, fixes the width and the kind of
number, so one kernel compiles for every width. A *mask* is an integer with a bit a lane.
LLVM splits the vectors to fit the CPU; only the reciprocal has an AVX-512 form of its own.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from hybridbc.kernels.compiler.emit import BIT, DOUBLE, HAS_AVX512, INT32, INT64, Emitter, emits
from hybridbc.kernels.compiler.jit import INLINED
from hybridbc.kernels.primitives.wide import LIMIT_BITS, ONE, Wide

REAL, WIDE, BITS, HOPS = "real", "wide", "bits", "hops"
SHORT, SINGLE = "short", "single"  # narrow path counts: 16 bits that saturate, and float32
MOST_HOPS = 65_534.0  # one more stands for infinity
_INT16, _FLOAT = ir.IntType(16), ir.FloatType()
_NUMBERS = {HOPS: np.uint16, SHORT: np.uint16, SINGLE: np.float32}
# The bits of 1, and of the greatest path count that is safe. Counts are ordered as their bits are.
_COUNT_BITS = {
    SHORT: (1, 2**16 - 2),
    SINGLE: tuple(np.array([1, 2**24 - 1], np.float32).view(np.int32).tolist()),
    REAL: tuple(np.array([1, 1e270]).view(np.int64).tolist()),  # keeps sums finite and reciprocals normal
    WIDE: (int(np.float64(ONE).view(np.uint64)), LIMIT_BITS),
}
REGISTER = 8  # doubles in an AVX-512 register
_MASK = types.int64


def row_type(width: int, kind: str = REAL) -> np.dtype:
    """`width` numbers of one of the kinds above. A plain float64 array is rows of one lane."""
    number = _NUMBERS.get(kind, np.float64)
    return np.dtype(number if (width, kind) == (1, REAL) else [(kind, number, (width,))])


class Lanes(types.Type):
    def __init__(self, width: int, kind: str = REAL) -> None:
        self.width, self.kind = width, kind
        super().__init__(f"Lanes({width}, {kind})")

    @property
    def vector(self) -> Any:
        return ir.VectorType(
            {BITS: INT64, HOPS: _INT16, SHORT: _INT16, SINGLE: _FLOAT}.get(self.kind, DOUBLE), self.width
        )

    def splat(self, emit: Emitter, number: Any) -> Any:
        """Integers round down, and stop at their greatest."""
        if self.kind in (HOPS, SHORT):
            number = emit.external("llvm.fptoui.sat.i16.f64", _INT16, number)
        elif self.kind == SINGLE:
            number = emit.fptrunc(number, _FLOAT)
        return emit.splat(number, self.width)

    def compare(self, emit: Emitter, relation: str, left: Any, right: Any) -> Any:
        return (emit.icmp_unsigned if self.kind == HOPS else emit.fcmp_ordered)(relation, left, right)


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, lanes.vector)


def lanes_of(rows: Any) -> Lanes:
    if isinstance(rows.dtype, types.Record):
        kind = next(iter(rows.dtype.fields))
        return Lanes(rows.dtype.typeof(kind).nitems, kind)
    return Lanes(1)


# Memory


@intrinsic
def load(_: Any, rows: Any, index: Any) -> Any:
    lanes = lanes_of(rows)
    return emits(
        lanes(rows, types.intp), lambda emit, data, at: emit.load(emit.address(data, at, lanes.vector), align=8)
    )


@intrinsic
def store(_: Any, rows: Any, index: Any, value: Any) -> Any:
    def body(emit: Emitter, data: Any, at: Any, value: Any) -> None:
        emit.store(value, emit.address(data, at, value.type), align=8)

    return emits(types.void(rows, types.intp, lanes_of(rows)), body)


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start loading an element or a whole row. Harmless at any index."""

    def body(emit: Emitter, data: Any, at: Any) -> None:
        start = emit.address(data, at, ir.IntType(8))
        for offset in range(0, getattr(array.dtype, "size", 1), 64):
            _prefetch(emit, emit.gep(start, [INT64(offset)]))

    return emits(types.void(array, types.intp), body)


@intrinsic
def load_line(_: Any, rows: Any, index: Any, line: Any) -> Any:
    """One cache line of a row of doubles, which is 8 lanes, repeated over all the lanes."""
    lanes = lanes_of(rows)
    size = min(lanes.width, REGISTER)

    def body(emit: Emitter, data: Any, at: Any, line: Any) -> Any:
        start = emit.address(data, at, ir.VectorType(DOUBLE, size))
        return emit.join([emit.load(emit.gep(start, [line]), align=8)] * (lanes.width // size))

    return emits(lanes(rows, types.intp, types.intp), body)


@intrinsic
def prefetch_line(_: Any, rows: Any, index: Any, line: Any) -> Any:
    def body(emit: Emitter, data: Any, at: Any, line: Any) -> None:
        _prefetch(emit, emit.gep(emit.address(data, at, ir.IntType(8)), [emit.mul(line, INT64(64))]))

    return emits(types.void(rows, types.intp, types.intp), body)


def _prefetch(emit: Emitter, address: Any) -> None:
    emit.external("llvm.prefetch.p0", ir.VoidType(), address, INT32(0), INT32(3), INT32(1))


# Making values. Where `rows` is an argument, it only lends its type.


@intrinsic
def width_of(_: Any, rows: Any) -> Any:
    return emits(types.intp(rows), lambda emit, _: INT64(lanes_of(rows).width))


@intrinsic
def zeros(_: Any, rows: Any) -> Any:
    return emits(lanes_of(rows)(rows), lambda emit, _: lanes_of(rows).vector(None))


@intrinsic
def full(_: Any, like: Any, number: Any) -> Any:
    """`number` in every lane of a value like `like`, which is a value or rows."""
    lanes = like if isinstance(like, Lanes) else lanes_of(like)

    def body(emit: Emitter, _: Any, number: Any) -> Any:
        vector = lanes.splat(emit, number)
        return Wide(emit, lanes.width).widen(vector) if lanes.kind == WIDE else vector

    return emits(lanes(like, types.float64), body)


@intrinsic
def reals(_: Any, rows: Any, numbers: Any) -> Any:
    """The first numbers of a float64 array, as ordinary lanes of the width of `rows`."""
    lanes = Lanes(lanes_of(rows).width)
    return emits(
        lanes(rows, numbers), lambda emit, _, data: emit.load(emit.address(data, INT64(0), lanes.vector), align=8)
    )


@intrinsic
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    return emits(
        chosen(_MASK, chosen, chosen), lambda emit, mask, yes, no: emit.select(emit.flags(mask, chosen.width), yes, no)
    )


@intrinsic
def only(_: Any, mask: Any, value: Any) -> Any:
    """Zero outside the mask."""
    return emits(
        value(_MASK, value),
        lambda emit, mask, vector: emit.select(emit.flags(mask, value.width), vector, vector.type(None)),
    )


# Arithmetic


@intrinsic
def reciprocal(_: Any, value: Any) -> Any:
    """1 / value, to the last bit or so. A lane that is zero or infinite gives rubbish."""

    def body(emit: Emitter, vector: Any) -> Any:
        if value.kind == WIDE:
            return Wide(emit, value.width).reciprocal(vector)
        ones = emit.splat(DOUBLE(1.0), value.width)
        if not HAS_AVX512 or value.width < REGISTER:
            return emit.fdiv(ones, vector)
        # Division would take as long as all else that a vertex needs. Two Newton steps make 14 bits 53.
        parts = [emit.part(vector, start, REGISTER) for start in range(0, value.width, REGISTER)]
        every = ir.IntType(REGISTER)(-1)
        guess = emit.join([emit.external("llvm.x86.avx512.rcp14.pd.512", p.type, p, p, every) for p in parts])
        fused = f"llvm.fma.v{value.width}f64"
        for _ in range(2):
            error = emit.external(fused, vector.type, emit.fneg(vector), guess, ones)
            guess = emit.external(fused, vector.type, guess, error, guess)
        return guess

    return emits(value(value), body)


@intrinsic
def product(_: Any, left: Any, right: Any) -> Any:
    """The product of two values of one kind, as ordinary numbers."""

    def body(emit: Emitter, a: Any, b: Any) -> Any:
        return Wide(emit, left.width).product(a, b) if left.kind == WIDE else emit.fmul(a, b)

    return emits(Lanes(left.width)(left, left), body)


@intrinsic
def total(_: Any, value: Any) -> Any:
    name = f"llvm.vector.reduce.fadd.v{value.width}f64"
    return emits(
        types.float64(value),
        lambda emit, vector: emit.external(name, DOUBLE, DOUBLE(-0.0), vector, fastmath=("reassoc",)),
    )


def _on_bits(instruction: str, value: Lanes, emit: Emitter, *vectors: Any) -> Any:
    """Numbers that are not negative are ordered as their bits are, and integers know no NaN to slow them."""
    integers = [emit.bitcast(vector, ir.VectorType(INT64, value.width)) for vector in vectors]
    returns = INT64 if "reduce" in instruction else integers[0].type
    return emit.external(f"llvm.{instruction}.v{value.width}i64", returns, *integers)


@intrinsic
def least(_: Any, value: Any) -> Any:
    return emits(
        types.float64(value), lambda emit, x: emit.bitcast(_on_bits("vector.reduce.smin", value, emit, x), DOUBLE)
    )


@intrinsic
def greatest(_: Any, value: Any) -> Any:
    return emits(
        types.float64(value), lambda emit, x: emit.bitcast(_on_bits("vector.reduce.smax", value, emit, x), DOUBLE)
    )


@intrinsic
def minimum(_: Any, left: Any, right: Any) -> Any:
    return emits(left(left, left), lambda emit, a, b: emit.select(left.compare(emit, "<", a, b), a, b))


@intrinsic
def too_large(_: Any, value: Any) -> Any:
    """Whether any lane holds a path count that its kind of number cannot safely go on with."""

    def body(emit: Emitter, vector: Any) -> Any:
        over = _compare_bits(emit, value, ">", vector, _COUNT_BITS[value.kind][1])
        return emit.external(f"llvm.vector.reduce.or.v{value.width}i1", BIT, over)

    return emits(types.boolean(value), body)


@intrinsic
def counted(_: Any, value: Any) -> Any:
    """The lanes that hold a path count of at least 1."""
    return emits(
        _MASK(value), lambda emit, x: emit.mask(_compare_bits(emit, value, ">=", x, _COUNT_BITS[value.kind][0]))
    )


def _compare_bits(emit: Emitter, lanes: Lanes, relation: str, vector: Any, bits: int) -> Any:
    integer = ir.IntType(8 * np.dtype(_NUMBERS.get(lanes.kind, np.float64)).itemsize)
    bound = emit.splat(integer(bits), lanes.width)
    return emit.icmp_unsigned(relation, emit.bitcast(vector, bound.type), bound)


@intrinsic
def widen(_: Any, rows: Any, counts: Any) -> Any:
    """Path counts or hops as the kind of number in `rows`, which only lends its type."""
    lanes = lanes_of(rows)
    convert = {SHORT: "uitofp", HOPS: "uitofp", SINGLE: "fpext"}.get(counts.kind, "bitcast")
    return emits(lanes(rows, counts), lambda emit, _, vector: getattr(emit, convert)(vector, lanes.vector))


@intrinsic
def count_bits(_: Any, value: Any) -> Any:
    """The set bits of a mask, or of a value of 64-bit words."""
    if not isinstance(value, Lanes):
        return emits(types.intp(_MASK), lambda emit, mask: emit.ctpop(mask))
    return emits(
        types.intp(value),
        lambda emit, words: _on_bits("vector.reduce.add", value, emit, _on_bits("ctpop", value, emit, words)),
    )


@intrinsic
def one_bit(_: Any, rows: Any, place: Any) -> Any:
    lanes = lanes_of(rows)

    def body(emit: Emitter, _: Any, place: Any) -> Any:
        word = emit.shl(INT64(1), emit.and_(place, INT64(63)))
        return emit.insert_element(lanes.vector(None), word, emit.lshr(place, INT64(6)))

    return emits(lanes(rows, types.intp), body)


def _define(operation: Callable[..., Any], body: Callable[..., Any], returns: Any = None) -> None:
    """Give lanes a binary operator. A scalar on the right stands for itself in every lane."""

    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        scalar = not isinstance(right, Lanes)
        return emits(
            (returns or left)(left, types.float64 if scalar else right),
            lambda emit, a, b: body(emit, left, a, left.splat(emit, b) if scalar else b),
        )

    def implementation(left: Any, right: Any) -> Any:
        return apply(left, right)

    implementation.__qualname__ = f"lanes_{operation.__name__}"  # cached code is linked by name

    @overload(operation, jit_options=INLINED, strict=False)
    def choose(left: Any, right: Any) -> Any:
        return implementation if isinstance(left, Lanes) else None


def _add(emit: Emitter, lanes: Lanes, a: Any, b: Any) -> Any:
    if lanes.kind == HOPS:
        return emit.add(a, b)
    if lanes.kind == SHORT:
        return emit.external(f"llvm.uadd.sat.v{lanes.width}i16", a.type, a, b)
    return Wide(emit, lanes.width).add(a, b) if lanes.kind == WIDE else emit.fadd(a, b, flags=("contract",))


def _scale(emit: Emitter, lanes: Lanes, a: Any, b: Any) -> Any:
    if lanes.kind == SHORT:
        longer = ir.VectorType(INT32, lanes.width)
        exact, most = emit.mul(emit.zext(a, longer), emit.zext(b, longer)), emit.splat(INT32(2**16 - 1), lanes.width)
        return emit.trunc(emit.select(emit.icmp_unsigned(">", exact, most), most, exact), a.type)
    return Wide(emit, lanes.width).scale(a, b) if lanes.kind == WIDE else emit.fmul(a, b, flags=("contract",))


_define(operator.add, _add)
_define(operator.mul, _scale)  # the right side is always ordinary numbers
_define(operator.lt, lambda emit, lanes, a, b: emit.mask(lanes.compare(emit, "<", a, b)), _MASK)
_define(operator.le, lambda emit, lanes, a, b: emit.mask(lanes.compare(emit, "<=", a, b)), _MASK)
_define(operator.or_, lambda emit, _, a, b: emit.or_(a, b))
_define(operator.xor, lambda emit, _, a, b: emit.xor(a, b))
