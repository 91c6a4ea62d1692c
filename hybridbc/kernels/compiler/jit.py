"""How hybridbc compiles: `kernel` for what Python calls, `step` for what kernels inline.

Two rules hold in all compiled code. It allocates nothing, so it counts no references: callers pass the
buffers. And an index is never negative, so none is tested for wrap-around. (Avoid `:=`, which numba miscompiles.)
"""

from collections.abc import Callable
from typing import Any

import numba
from numba import types
from numba.core.registry import cpu_target
from numba.extending import overload

from hybridbc.kernels.compiler.caching import keep_on_disk
from hybridbc.kernels.compiler.pipeline import Compiler

Compiled = Any  # a function before numba has it, and its dispatcher after

_COMMON = {"pipeline_class": Compiler, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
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
    """A part of a kernel with loops of its own, which is never inlined: that gains nothing, and slows the compiler."""
    return _compiled_once(numba.njit(**_INNER, forceinline=False)(function))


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
