"""Compiles a function and the kernels that it calls into one library of machine code.

`register_jitable` would let numba call a kernel, but it optimises each and makes machine code for
it, and then again inside every caller. Optimising once halves the wait.
"""

import functools
import gc
import pickle
from collections.abc import Callable
from typing import Any

from numba.core import compiler, serialize, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from attitude_estimation._kernel import KERNELS

Signature = tuple[types.Type, ...]


class _Build:
    """One library, and the kernels that have been lowered into it."""

    present: "_Build"

    def __init__(self, name: str) -> None:
        self.library = cpu_target.target_context.codegen().create_library(name)
        self.library.enable_object_caching()
        self.kernels: dict[tuple[Callable[..., Any], Signature], Any] = {}

    def kernel(self, plain: Callable[..., Any], signature: Signature) -> Any:
        key = plain, tuple(map(types.unliteral, signature))
        if key not in self.kernels:
            self.kernels[key] = self.lower(KERNELS[plain], key[1], callable_from_python=False)
        return self.kernels[key]

    def lower(
        self, body: Callable[..., Any], signature: Signature, callable_from_python: bool
    ) -> Any:
        flags: Any = compiler.Flags()
        flags.no_compile = flags.no_cfunc_wrapper = flags.no_rewrites = True
        flags.nrt = False  # kernels allocate nothing
        flags.no_cpython_wrapper = not callable_from_python
        flags.release_gil = True
        flags.forceinline = not any(isinstance(t, types.Record) for t in signature)
        flags.error_model = "numpy"  # kernels never divide by zero
        flags.fastmath = {"contract"}
        contexts = cpu_target.typing_context, cpu_target.target_context
        return compiler.compile_extra(*contexts, body, signature, None, flags, {}, self.library)


@global_compiler_lock
def build(function: Callable[..., Any], signature: Signature) -> bytes:
    """The machine code, in a form that `link` takes and a file can hold."""
    _register_kernels()
    collecting = gc.isenabled()
    gc.disable()  # the compiler makes millions of objects, and little garbage
    try:
        _Build.present = present = _Build(function.__qualname__)
        result = present.lower(function, signature, callable_from_python=True)
        for kernel in present.kernels.values():  # so that each is inlined into a sole caller
            present.library.get_function(kernel.fndesc.mangled_name).linkage = "internal"
        present.library.finalize()
        return serialize.dumps(result._reduce())
    finally:
        del _Build.present
        if collecting:
            gc.enable()


@global_compiler_lock
def link(code: bytes) -> Callable[..., Any]:
    return compiler.CompileResult._rebuild(
        cpu_target.target_context, *pickle.loads(code)
    ).entry_point


@functools.cache
def _register_kernels() -> None:
    for plain in KERNELS:
        _register(plain)


def _register(plain: Callable[..., Any]) -> None:
    class Typing(AbstractTemplate):
        key = plain

        def generic(self, arguments: Signature, keywords: Any) -> Any:
            return _Build.present.kernel(plain, arguments).signature

    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function = _Build.present.kernel(plain, signature.args).fndesc
        # No kernel raises, so there is no status to check.
        return context.call_internal_no_propagate(builder, function, signature, arguments)[1]

    infer_global(plain, types.Function(Typing))
    lower_builtin(plain, types.VarArg(types.Any))(call)
