"""Changes to numba's compiler: for unsigned indices and compact loops, and to take less time over kernels."""

from collections import Counter
from typing import Any

from llvmlite import binding as llvm
from numba import types
from numba.core import ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.datamodel import default_manager
from numba.core.datamodel.models import TupleModel
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering, NopythonTypeInference

# They serve closures, `with`, array expressions, exceptions and literal types, which no kernel has.
_NEEDLESS_PASSES = frozenset(
    [
        "WithLifting",
        "InlineClosureLikes",
        "RewriteDynamicRaises",
        "MakeFunctionToJitFunction",
        "InlineInlinables",
        "FindLiterallyCalls",
        "LiteralUnroll",
        "LiteralPropagationSubPipelinePass",
        "NopythonRewrites",
    ]
)


class _WholeTuple(TupleModel):
    """Passed as one value. numba would spell out seven arguments for each array in it, at every call of every step."""

    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    def from_argument(self, builder: Any, value: Any) -> Any:
        return value


def _tuple_model(manager: Any, kind: Any) -> Any:
    is_ours = kind.instance_class.__module__.startswith("hybridbc.")
    return (_WholeTuple if is_ours else TupleModel)(manager, kind)


default_manager.register(types.NamedTuple, _tuple_model)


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
        if self.flags.no_cpython_wrapper and self.flags.no_cfunc_wrapper and not self.flags.forceinline:
            self.function.attributes.add("noinline")

    def _find_singly_assigned_variable(self) -> None:
        """What only the first block assigns, as it does the arguments, needs no copy on the stack for LLVM to undo."""
        super()._find_singly_assigned_variable()
        counts = Counter(node.target.name for block in self.blocks.values() for node in block.find_insts(ir.Assign))
        first = (node.target.name for node in self.blocks[min(self.blocks)].find_insts(ir.Assign))
        self._singly_assigned_vars.update(name for name in first if counts[name] == 1)

    def delvar(self, name: str) -> None:
        """There are no references to count."""


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Only enough to make the module small. A kernel is optimised in full once its steps are inlined."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes = llvm.create_new_function_pass_manager()
                passes.add_sroa_pass()
                passes.add_instruction_combine_pass()
                passes.add_simplify_cfg_pass()
                passes.run(function, self._codegen._pass_builder())


class _OnlyForLinking(_Library):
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
        if state.library is None:
            is_inner = state.flags.no_cpython_wrapper and state.flags.no_cfunc_wrapper
            state.library = (_OnlyForLinking if is_inner else _Library)(
                state.targetctx.codegen(), state.func_id.func_qualname
            )
            state.library.enable_object_caching()
        return super().run_pass(state)


class Compiler(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.add_pass_after(_UnsignedIndices, NopythonTypeInference)
        pipeline.passes = [
            (_CompactLowering if kind is NativeLowering else kind, text)
            for kind, text in pipeline.passes
            if kind.__name__ not in _NEEDLESS_PASSES
        ]
        pipeline.finalize()
        return [pipeline]
