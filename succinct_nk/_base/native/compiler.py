"""Compile the entries of a module to object code. Only a `worker` imports this."""

import importlib
import itertools
from collections.abc import Callable, Iterator
from typing import Any

import llvmlite.binding as llvm
import numba
from numba import types
from numba.extending import intrinsic

from succinct_nk._base.native import (
    lowering_patterns,  # noqa: F401  It registers the operations.
    translation,
)
from succinct_nk._base.native.arguments import Numbers, element_type, fields
from succinct_nk._base.native.kernels import FAILED, KERNELS, Entry
from succinct_nk._base.native.spans import POINTER, WORD, NumberSpan, Span, make_span, moved
from succinct_nk._base.native.target import target_machine

# numba's functions return a status, and their result through a pointer. This gives one of them the
# C calling convention, with one number as both.
_C_WRAPPER = """
declare i32 @"{inner}"(ptr, ptr, i64)
define i64 @"{name}"(i64 %block) {{
  %result = alloca i64
  %error = alloca ptr
  %status = call i32 @"{inner}"(ptr %result, ptr %error, i64 %block)
  %value = load i64, ptr %result
  %succeeded = icmp eq i32 %status, 0
  %answer = select i1 %succeeded, i64 %value, i64 {failed}
  ret i64 %answer
}}
"""
_RUNTIME_PREFIXES = "numba", "NRT", "Py"  # of the functions that kernels must not need


# Where a kernel chooses without a branch, the choice cannot be predicted. LLVM would add one.
if llvm.get_process_triple().startswith("x86"):
    llvm.set_option("nkindex", "-x86-cmov-converter=false")
llvm.set_option("nkindex", "-unroll-runtime=false")  # most loops of unknown length are short


def _numba_type(annotation: Any) -> Any:
    """Return the numba type for an entry's parameter: a number, an array or a NamedTuple."""
    if annotation is int:
        return types.int64
    if annotation is bool:
        return types.boolean
    if annotation is Numbers:
        return NumberSpan()
    if (dtype := element_type(annotation)) is not None:
        return Span(numba.from_dtype(dtype))
    return types.BaseTuple.from_types(_field_types(annotation), annotation)


def _field_types(owner: Any) -> list[Any]:
    """Return the numba types of a NamedTuple's fields or of a function's parameters."""
    return [_numba_type(annotation) for annotation in fields(owner).values()]


def _unflatten(context: Any, builder: Any, numba_type: Any, slots: Iterator[Any]) -> Any:
    """Emit the loads of one value of `numba_type` from an argument block, and return the value.

    `slots` yields pointers to the block's next slots. This undoes `arguments.flatten`.
    """
    if isinstance(numba_type, Span):
        data = builder.load(next(slots), typ=POINTER)
        length = builder.load(next(slots), typ=WORD)
        if isinstance(numba_type, NumberSpan):
            is_wide = builder.load(next(slots), typ=WORD)
            return make_span(builder, data, length, is_wide)
        return make_span(builder, data, length)
    if isinstance(numba_type, types.BaseTuple):
        members = [_unflatten(context, builder, member_type, slots) for member_type in numba_type]
        return context.make_tuple(builder, numba_type, members)
    return context.cast(builder, builder.load(next(slots), typ=WORD), types.int64, numba_type)


def _argument_reader(function: Any) -> Any:
    """Return a numba intrinsic that reads the arguments of `function` from a block's address."""
    tuple_type = types.Tuple(_field_types(function))

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        (address,) = args
        block = builder.inttoptr(address, POINTER)
        slots = (moved(builder, block, WORD(slot), WORD) for slot in itertools.count())
        return _unflatten(context, builder, tuple_type, slots)

    return intrinsic(lambda typing_context, address_type: (tuple_type(address_type), lower))


def _taking_argument_block(function: Any) -> Callable[[int], int]:
    """Return a kernel that calls `function` with the arguments in the block at a given address.

    It returns the function's result, or 0 if there is none.
    """
    translation.register(function)
    read_arguments = _argument_reader(function)

    def with_result(block: int) -> int:
        return function(*read_arguments(block))

    def without_result(block: int) -> int:
        function(*read_arguments(block))
        return 0

    return without_result if function.__annotations__["return"] is None else with_result


def _parse_for(machine: Any, assembly: str) -> Any:
    """Return LLVM `assembly` as a module with the triple and data layout of a target `machine`."""
    module = llvm.parse_assembly(assembly)
    module.triple = machine.triple
    module.data_layout = str(machine.target_data)
    return module


def _translate(entries: list[Any], machine: Any) -> Any:
    """Return an LLVM module in which each of `entries` is a C function under its own name."""
    while KERNELS:
        translation.register(KERNELS.pop())
    module = _parse_for(machine, assembly="")
    inner_names = translation.link(module, list(map(_taking_argument_block, entries)))
    for function, inner_name in zip(entries, inner_names, strict=True):
        wrapper = _C_WRAPPER.format(inner=inner_name, name=function.__name__, failed=FAILED)
        module.link_in(_parse_for(machine, wrapper))
    return module


def _optimize(module: Any, entry_names: set[str], machine: Any) -> None:
    """Optimize an LLVM `module` in place. Only the entries stay visible from outside it."""
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name not in entry_names:
            value.linkage = "internal"
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization = True
    tuning.slp_vectorization = True
    tuning.loop_interleaving = False
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)


def _refuse_runtime_calls(module: Any) -> None:
    """Raise TypeError if an LLVM `module` calls numba's runtime, which the user's process lacks."""
    for function in module.functions:
        if function.is_declaration and function.name.startswith(_RUNTIME_PREFIXES):
            raise TypeError(f"a kernel needs {function.name}, which only numba's runtime has")


def object_code(name: str) -> bytes:
    """Import the Python module `name`, and return an object file with the entries it defines."""
    entries = [
        member.function
        for member in vars(importlib.import_module(name)).values()
        if isinstance(member, Entry) and member.__module__ == name
    ]
    machine = target_machine()
    module = _translate(entries, machine)
    _optimize(module, {function.__name__ for function in entries}, machine)
    _refuse_runtime_calls(module)
    return machine.emit_object(module)
