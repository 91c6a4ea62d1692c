"""The exponential function in lanes. LLVM's own would call the C library once for each."""

import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from hybridbc.kernels.compiler.emit import DOUBLE, INT64, Emitter, emits

_FLOOR = -700.0  # a power of e that is still a normal number
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_LN2_HIGH = 0.693145751953125  # so few bits that its multiples are exact
_LN2_LOW = 1.42860682030941723212e-6
_DEGREE = 12  # of Taylor's series, which is then within 2e-16 up to ln(2) / 2


@intrinsic
def decayed(_: Any, lengths: Any, rate: Any) -> Any:
    """exp(-rate × lengths), for neither of them negative. It is 0 where it would be below 1e-304."""

    def body(emit: Emitter, vector: Any, rate: Any) -> Any:
        def every(number: float) -> Any:
            return vector.type([number] * lengths.width)

        def fused(a: Any, b: Any, c: Any) -> Any:
            return emit.external(f"llvm.fmuladd.v{lengths.width}f64", vector.type, a, b, c)

        power = emit.fmul(vector, emit.splat(emit.fneg(rate), lengths.width))
        rounded = fused(power, every(1 / math.log(2)), every(_ROUNDER))
        halvings = emit.fsub(rounded, every(_ROUNDER))
        rest = fused(halvings, every(-_LN2_LOW), fused(halvings, every(-_LN2_HIGH), power))
        series = every(1 / math.factorial(_DEGREE))
        for term in range(_DEGREE - 1, -1, -1):
            series = fused(series, rest, every(1 / math.factorial(term)))
        integers = ir.VectorType(INT64, lengths.width)
        exponent = emit.shl(emit.bitcast(rounded, integers), integers([52] * lengths.width))
        result = emit.bitcast(emit.add(emit.bitcast(series, integers), exponent), ir.VectorType(DOUBLE, lengths.width))
        return emit.select(emit.fcmp_ordered(">", power, every(_FLOOR)), result, every(0.0))

    return emits(lengths(lengths, types.float64), body)
