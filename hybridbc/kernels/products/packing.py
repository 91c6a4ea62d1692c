"""Packed values of two widths: 16-bit path counts, and the 64-bit numbers that `lanes` packs."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from hybridbc.kernels.compiler.caching import target_cpu
from hybridbc.kernels.compiler.emit import INT32, INT64, Emitter, emits
from hybridbc.kernels.primitives.lanes import SHORT, Lanes, pack, unpack, zeros

_COMPRESSES_WORDS = "+avx512vbmi2" in target_cpu()[2].split(",")
_INLINED = {"forceinline": True, "_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def pack_values(values: Any, at: int, mask: int, value: Any) -> int:
    """`lanes.pack`, for either width."""
    raise TypeError("only compiled code can pack values")


def unpack_values(rows: Any, values: Any, at: int, mask: int) -> Any:
    """`lanes.unpack`, for either width. Short counts become doubles if the rows hold those."""
    raise TypeError("only compiled code can unpack values")


@overload(pack_values, jit_options=_INLINED, strict=False)
def _choose_packing(values: Any, at: Any, mask: Any, value: Any) -> Any:
    def pack_either(values: Any, at: int, mask: int, value: Any) -> int:
        return packer(values, at, mask, value)

    packer: Any = _pack_short if values.dtype == types.uint16 else pack
    return pack_either


@overload(unpack_values, jit_options=_INLINED, strict=False)
def _choose_unpacking(rows: Any, values: Any, at: Any, mask: Any) -> Any:
    def unpack_short(rows: Any, values: Any, at: int, mask: int) -> Any:
        return _unpack_short(zeros(rows), values, at, mask)

    def unpack_long(rows: Any, values: Any, at: int, mask: int) -> Any:
        return unpack(rows, values, at, mask)

    return unpack_short if values.dtype == types.uint16 else unpack_long


@intrinsic
def _pack_short(_: Any, values: Any, at: Any, mask: Any, value: Any) -> Any:
    width, void = value.width, ir.VoidType()

    def body(emit: Emitter, data: Any, at: Any, mask: Any, counts: Any) -> Any:
        flags, target = emit.flags(mask, width), emit.gep(data, [at])
        count = emit.ctpop(emit.mask(flags))
        if _COMPRESSES_WORDS and width >= 8:
            packed = emit.external(f"llvm.x86.avx512.mask.compress.v{width}i16", counts.type, counts, counts, flags)
            filled = emit.flags(emit.sub(emit.shl(INT64(1), count), INT64(1)), width)
            emit.external(f"llvm.masked.store.v{width}i16.p0", void, packed, target, INT32(2), filled)
        else:
            emit.external(f"llvm.masked.compressstore.v{width}i16", void, counts, target, flags)
        return emit.add(at, count)

    return emits(types.intp(values, types.intp, types.int64, value), body)


@intrinsic
def _unpack_short(_: Any, like: Any, values: Any, at: Any, mask: Any) -> Any:
    width, short = like.width, Lanes(like.width, SHORT).vector

    def body(emit: Emitter, _: Any, data: Any, at: Any, mask: Any) -> Any:
        name = f"llvm.masked.expandload.v{width}i16"
        counts = emit.external(name, short, emit.gep(data, [at]), emit.flags(mask, width), short(None))
        return counts if like.kind == SHORT else emit.uitofp(counts, like.vector)

    return emits(like(like, values, types.intp, types.int64), body)
