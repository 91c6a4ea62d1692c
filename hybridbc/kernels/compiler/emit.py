"""Shorthand for the LLVM instructions that intrinsics emit."""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from hybridbc.kernels.compiler.caching import target_cpu

HAS_AVX512 = "+avx512f" in target_cpu()[2].split(",")
IS_X86 = target_cpu()[0].startswith("x86_64")

BIT, INT32, INT64, DOUBLE = ir.IntType(1), ir.IntType(32), ir.IntType(64), ir.DoubleType()


class Emitter:
    """The builder, with the arguments of one call to an intrinsic. Arrays arrive as their data pointers."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> None:
        self.context, self.builder = context, builder
        self.arguments = [
            context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value
            for kind, value in zip(signature.args, values, strict=True)
        ]

    def __getattr__(self, instruction: str) -> Any:
        return getattr(self.builder, instruction)

    def external(self, name: str, returns: Any, *arguments: Any, **options: Any) -> Any:
        kind = ir.FunctionType(returns, [argument.type for argument in arguments])
        function = cgutils.get_or_insert_function(self.builder.module, kind, name)
        return self.builder.call(function, arguments, **options)

    def splat(self, scalar: Any, width: int) -> Any:
        blank = ir.VectorType(scalar.type, width)(ir.Undefined)
        first = self.builder.insert_element(blank, scalar, INT32(0))
        return self.builder.shuffle_vector(first, blank, ir.VectorType(INT32, width)(None))

    def part(self, vector: Any, start: int, width: int) -> Any:
        picks = ir.VectorType(INT32, width)(list(range(start, start + width)))
        return self.builder.shuffle_vector(vector, vector, picks)

    def join(self, parts: list[Any]) -> Any:
        while len(parts) > 1:
            width = 2 * parts[0].type.count
            picks = ir.VectorType(INT32, width)(list(range(width)))
            parts = [self.builder.shuffle_vector(*parts[i : i + 2], picks) for i in range(0, len(parts), 2)]
        return parts[0]

    def flags(self, mask: Any, width: int) -> Any:
        """The low bits of an integer as a vector of truth values."""
        return self.builder.bitcast(self.builder.trunc(mask, ir.IntType(width)), ir.VectorType(BIT, width))

    def mask(self, flags: Any) -> Any:
        return self.builder.zext(self.builder.bitcast(flags, ir.IntType(flags.type.count)), INT64)

    def address(self, data: Any, index: Any, kind: Any) -> Any:
        """A pointer to a `kind` that starts at element `index`."""
        return self.builder.bitcast(self.builder.gep(data, [index]), kind.as_pointer())


def emits(signature: Any, body: Callable[..., Any]) -> tuple[Any, Callable[..., Any]]:
    """What an intrinsic returns. `body(emitter, *arguments)` gives the result."""

    def generate(context: Any, builder: Any, actual: Any, values: Sequence[Any]) -> Any:
        emitter = Emitter(context, builder, actual, values)
        result = body(emitter, *emitter.arguments)
        return context.get_dummy_value() if actual.return_type == types.void else result

    return signature, generate
