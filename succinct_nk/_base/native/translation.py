"""Translate kernels into unoptimized LLVM code. Only the compiler imports this.

`numba.njit` would link each kernel with all that it calls, optimize that and make machine code of
it, only for us to throw it away. So numba's passes are run here, no more of them than kernels need,
and once for each kernel and types of arguments.
"""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Any

import llvmlite.binding as llvm
from numba import typeof, types
from numba.core import compiler, config, entrypoints, typed_passes, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import PassManager
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from succinct_nk._base.native.kernels import STAGES

config.reload_config()  # a site's start-up script may have imported numba with the user's settings
entrypoints.init_all = lambda: None  # other packages' extensions could redefine any operation

_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.DeadBranchPrune,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.IRLegalization,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)


class _Pipeline(compiler.CompilerBase):
    """A numba compiler that runs only _PASSES."""

    def define_pipelines(self) -> list[Any]:
        """Return the pipelines for numba to try, of which there is one."""
        manager = PassManager("nopython")
        for compiler_pass in _PASSES:
            manager.add_pass(compiler_pass)
        manager.finalize()
        return [manager]


class _KernelLibrary(JITCodeLibrary):
    """A numba library that only collects one kernel's LLVM code, and its callees' libraries."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(cpu_target.target_context.codegen(), function.__name__)
        self._inlining = "noinline" if function in STAGES else "alwaysinline"
        self.modules: list[Any] = []
        self.callees: list[Any] = []

    def add_ir_module(self, module: Any) -> None:
        """Keep the LLVM code that numba made, marked to be inlined unless the kernel is a stage."""
        for function in module.functions:
            if not function.is_declaration:
                function.attributes.add(self._inlining)
        self.modules.append(llvm.parse_assembly(str(module)))

    def add_linking_library(self, library: Any) -> None:
        """Note the library of a function that the kernel calls, for `link` to add later."""
        self.callees.append(library)


@cache
def _translate(
    function: Callable[..., Any], argument_types: tuple[Any, ...], result_type: Any = None
) -> Any:
    """Return numba's `CompileResult` for a kernel. Without a `result_type`, numba infers it."""
    flags = compiler.Flags()
    flags.no_compile = True
    flags.no_cpython_wrapper = True
    flags.no_cfunc_wrapper = True
    flags.nrt = False  # no allocation and no reference counts, so no need of numba's runtime
    flags.error_model = "numpy"  # division does not check for zero
    pipeline = _Pipeline(
        typingctx=cpu_target.typing_context,
        targetctx=cpu_target.target_context,
        library=_KernelLibrary(function),
        args=argument_types,
        return_type=result_type,
        flags=flags,
        locals={},
    )
    return pipeline.compile_extra(function)


def register(function: Callable[..., Any]) -> None:
    """Tell numba how to type and emit a call of the kernel `function` from another kernel."""
    python_signature = inspect.signature(function)

    class CallTemplate(AbstractTemplate):
        key = function

        def generic(self, positional_types: Any, keyword_types: Any) -> Any:
            """Return the numba signature of a call, by translating the kernel for its types."""
            given = python_signature.bind(*positional_types, **keyword_types).arguments
            argument_types = tuple(
                given[name] if name in given else typeof(parameter.default)
                for name, parameter in python_signature.parameters.items()
            )
            return _translate(function, argument_types).signature.replace(pysig=python_signature)

    infer_global(function, types.Function(CallTemplate))

    @lower_builtin(function, types.VarArg(types.Any))
    def emit_call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        callee = _translate(function, signature.args)
        context.add_linking_libs([callee.library])
        return context.call_internal(builder, callee.fndesc, signature, arguments)


@global_compiler_lock
def link(module: Any, functions: list[Callable[[int], int]]) -> list[str]:
    """Add `functions` and all that they call to an LLVM `module`, and return their names there."""
    results = [_translate(function, (types.int64,), types.int64) for function in functions]
    libraries = [result.library for result in results]
    for library in libraries:  # the loop also reaches the libraries that it adds
        if isinstance(library, _KernelLibrary):
            for callee in library.callees:
                if callee not in libraries:
                    libraries.append(callee)
            for kernel_module in library.modules:
                module.link_in(kernel_module, preserve=True)
        else:  # a function of numba's own
            module.link_in(library._get_module_for_linking(), preserve=True)
    return [result.fndesc.mangled_name for result in results]
