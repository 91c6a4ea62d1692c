"""Arithmetic on "wide" numbers, for path counts beyond float64.

A wide number is 64 bits like a double, so rows and messages keep their shape, but it spends them on a 20-bit
exponent and a 44-bit fraction: 13 digits, up to 10^157000. It has no sign. Zero bits are the smallest number,
which is too small ever to matter and converts to 0.0. Wide numbers are ordered as their bits are.
"""

import struct
from typing import Any

from llvmlite import ir

from hybridbc.kernels.compiler.emit import DOUBLE, INT64, Emitter

_FRACTION_BITS = 44
_DROPPED_BITS = 52 - _FRACTION_BITS
_BIAS = 1 << 19
_DOUBLE_BIAS = 1023

LARGEST_EXPONENT = 500_000  # leaves room for reciprocals to stay far above zero bits
LIMIT_BITS = (_BIAS + LARGEST_EXPONENT) << _FRACTION_BITS
ONE = struct.unpack("d", struct.pack("Q", _BIAS << _FRACTION_BITS))[0]  # the double with the same bits


class Wide:
    """Emits operations on vectors of wide numbers, which travel as vectors of doubles."""

    def __init__(self, emit: Emitter, width: int) -> None:
        self._emit = emit
        self._integers = ir.VectorType(INT64, width)
        self._doubles = ir.VectorType(DOUBLE, width)

    def add(self, left: Any, right: Any) -> Any:
        emit = self._emit
        (left, left_exponent), (right, right_exponent) = self._split(left), self._split(right)
        exponent = self._at_least(left_exponent, right_exponent)
        left = self._shift(left, emit.sub(left_exponent, exponent))
        right = self._shift(right, emit.sub(right_exponent, exponent))
        return self._pack(emit.fadd(left, right), exponent)

    def scale(self, number: Any, factor: Any) -> Any:
        """A wide number times an ordinary one."""
        fraction, exponent = self._split(number)
        return self._pack(self._emit.fmul(fraction, factor), exponent)

    def reciprocal(self, number: Any) -> Any:
        fraction, exponent = self._split(number)
        ones = self._doubles([1.0] * self._doubles.count)
        return self._pack(self._emit.fdiv(ones, fraction), self._emit.sub(self._all(0), exponent))

    def product(self, left: Any, right: Any) -> Any:
        """The product as an ordinary number: 0 or infinity if it is out of range."""
        emit = self._emit
        (left, left_exponent), (right, right_exponent) = self._split(left), self._split(right)
        return self._shift(emit.fmul(left, right), emit.add(left_exponent, right_exponent))

    def widen(self, ordinary: Any) -> Any:
        return self._pack(ordinary, self._all(0))

    def _all(self, value: int) -> Any:
        return self._integers([value] * self._integers.count)

    def _at_least(self, value: Any, floor: Any) -> Any:
        return self._emit.select(self._emit.icmp_signed("<", value, floor), floor, value)

    def _split(self, number: Any) -> tuple[Any, Any]:
        """A double from 1 to 2, and the power of two that it stands before."""
        emit = self._emit
        bits = emit.bitcast(number, self._integers)
        fraction = emit.shl(emit.and_(bits, self._all((1 << _FRACTION_BITS) - 1)), self._all(_DROPPED_BITS))
        fraction = emit.bitcast(emit.or_(fraction, self._all(_DOUBLE_BIAS << 52)), self._doubles)
        return fraction, emit.sub(emit.lshr(bits, self._all(_FRACTION_BITS)), self._all(_BIAS))

    def _pack(self, ordinary: Any, exponent: Any) -> Any:
        """ordinary × 2^exponent, rounded to nearest. Rounding may carry into the exponent, as it should."""
        emit = self._emit
        bits = emit.bitcast(ordinary, self._integers)
        rounded = emit.lshr(emit.add(bits, self._all(1 << _DROPPED_BITS - 1)), self._all(_DROPPED_BITS))
        offset = emit.shl(emit.add(exponent, self._all(_BIAS - _DOUBLE_BIAS)), self._all(_FRACTION_BITS))
        is_zero = emit.icmp_unsigned("==", bits, self._all(0))
        return emit.bitcast(emit.select(is_zero, bits, emit.add(rounded, offset)), self._doubles)

    def _shift(self, ordinary: Any, exponent: Any) -> Any:
        """ordinary × 2^exponent. The clamped field makes the factor 0 below the range and infinity above."""
        emit = self._emit
        field = self._at_least(emit.add(exponent, self._all(_DOUBLE_BIAS)), self._all(0))
        field = emit.select(emit.icmp_signed(">", field, self._all(2047)), self._all(2047), field)
        return emit.fmul(ordinary, emit.bitcast(emit.shl(field, self._all(52)), self._doubles))
