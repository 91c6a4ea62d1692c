"""How hybridbc compiles: `kernel` for what Python calls, `step` for what kernels inline.

Two rules hold in all compiled code. It allocates nothing, so it counts no references: callers pass the
buffers. And an index is never negative, so none is tested for wrap-around. (Avoid `:=`, which numba miscompiles.)
"""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import binding as llvm
from numba import types
from numba.core import ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.lowering import Lower
from numba.core.registry import cpu_target
from numba.core.typed_passes import NativeLowering, NopythonTypeInference
from numba.extending import overload

from hybridbc.kernels.compiler.caching import keep_on_disk

Compiled = Any  # a function before numba has it, and its dispatcher after


@register_pass(mutates_CFG=False, analysis_only=False)
class _UnsignedIndices(FunctionPass):
    _name = "hybridbc_unsigned_indices"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for node, call in list(state.calltypes.items()):
            indexes = isinstance(node, ir.SetItem) or getattr(node, "op", None) == "getitem"
            if indexes and isinstance(call.args[0], types.Array) and isinstance(call.args[1], types.Integer):
                del state.calltypes[node]
                state.calltypes[node] = call.replace(args=(call.args[0], types.uintp, *call.args[2:]))
        return True


class _LowerCompactly(Lower):
    def pre_lower(self) -> None:
        super().pre_lower()
        # Most loops here run a few times, unpredictably. Unrolled, they would only mispredict more branches.
        self.function.attributes.add("optsize")


class _OnlyForLinking(JITCodeLibrary):
    """Left alone, numba optimises every step and generates its machine code, and then again within each caller."""

    _final_module: Any

    def _optimize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # which keeps a copy
        # All that numba will look up in the engine is the slot for the function's environment.
        slots = [slot.name for slot in self._final_module.global_variables if slot.name.startswith("_ZN08NumbaEnv")]
        self._final_module = llvm.parse_assembly("".join(f'@"{name}" = common global ptr null\n' for name in slots))


@register_pass(mutates_CFG=True, analysis_only=False)
class _CompactLowering(NativeLowering):
    _name = "hybridbc_compact_lowering"
    lowering_class = _LowerCompactly

    def run_pass(self, state: Any) -> bool:
        if state.library is None and state.flags.no_cpython_wrapper and state.flags.no_cfunc_wrapper:
            state.library = _OnlyForLinking(state.targetctx.codegen(), state.func_id.func_qualname)
            state.library.enable_object_caching()
        return super().run_pass(state)


class _Compiler(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.add_pass_after(_UnsignedIndices, NopythonTypeInference)
        pipeline.passes = [
            (_CompactLowering if kind is NativeLowering else kind, text) for kind, text in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]


_COMMON = {"pipeline_class": _Compiler, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INNER = {**_COMMON, "no_cpython_wrapper": True}
INLINED = {**_INNER, "forceinline": True}


def kernel(function: Compiled) -> Compiled:
    """Compiled on first call, cached on disk, and run without the GIL."""
    dispatcher = numba.njit(nogil=True, **_COMMON)(function)
    keep_on_disk(dispatcher)
    return dispatcher


def step(function: Compiled) -> Compiled:
    """A part of a kernel, always inlined."""
    return _compiled_once(numba.njit(**INLINED)(function))


def phase(function: Compiled) -> Compiled:
    """A part of a kernel with loops of its own, which gains nothing from inlining."""
    return _compiled_once(numba.njit(**_INNER)(function))


def callback(function: Compiled) -> Callable[..., int]:
    """A kernel that compiled code calls through a pointer, and so does not compile into itself.

    The result takes numba's types of the arguments, and gives the address of a C function.
    """
    dispatcher = numba.njit(**{**_INNER, "no_cfunc_wrapper": False})(function)
    keep_on_disk(dispatcher)

    def address(*kinds: Any) -> int:
        if kinds not in dispatcher.overloads:
            dispatcher.compile(kinds)
        compiled = dispatcher.overloads[kinds]
        return compiled.library.get_pointer_to_function(compiled.fndesc.llvm_cfunc_wrapper_name)

    return address


def _compiled_once(dispatcher: Any) -> Compiled:
    """Left alone, numba compiles a function anew for every constant that it is ever passed."""
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda kinds, named: resolve([types.unliteral(kind) for kind in kinds], named)
    return dispatcher


class Variants:
    """A step with several bodies, chosen at compile time by the named tuple that is its first argument.

    Like `functools.singledispatch`: the decorated function is the default, and `register` adds others.
    """

    def __init__(self, default: Compiled) -> None:
        self._bodies: dict[type | None, Compiled] = {}

        def choose(first: Any, *_: Any) -> Compiled:
            return self._bodies.get(getattr(first, "instance_class", None), default)

        overload(default, jit_options=INLINED, strict=False)(choose)
        self._default = default

    @property
    def _numba_type_(self) -> Any:
        return cpu_target.typing_context.resolve_value_type(self._default)

    def register(self, *kinds: type) -> Callable[[Compiled], Compiled]:
        def add(body: Compiled) -> Compiled:
            self._bodies.update(dict.fromkeys(kinds, body))
            return body

        return add

    def __call__(self, *_: Any) -> Any:
        raise TypeError("only compiled code can call a step")
