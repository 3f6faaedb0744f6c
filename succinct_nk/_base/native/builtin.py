"""Make an entry a built-in function, for calls so short that ctypes would be most of their time.

A *wrapper* of a few lines of machine code takes the place of a C extension. It uses only CPython's
stable ABI. There is one for each number of arrays, with and without the GIL.

The function's `self` is bytes: the entry's address, and then an argument block with the fixed
arguments and two slots for each array. A call copies that, and fills in the address and length of
each array. Until then, the slot for the address has the log2 of the size of an item.
"""

import ctypes
from array import array
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import llvmlite.binding as llvm

from succinct_nk._base.forks import no_fork
from succinct_nk._base.native.arguments import ARRAY_SLOTS
from succinct_nk._base.native.loader import load_entry

MOST_ARRAYS = 8

_SLOT_BYTES = 8
_METH_FASTCALL = 0x80  # CPython's flag for a function that takes a C array of arguments

# The functions of CPython that the wrappers call, and their LLVM signatures.
_PYTHON_API = {
    "PyBytes_AsString": "ptr @{}(ptr)",
    "PyBytes_Size": "i64 @{}(ptr)",
    "PyObject_CheckBuffer": "i32 @{}(ptr)",
    "PyUnicode_AsUTF8AndSize": "ptr @{}(ptr, ptr)",
    "PyBuffer_FillInfo": "i32 @{}(ptr, ptr, ptr, i64, i32, i32)",
    "PyObject_GetBuffer": "i32 @{}(ptr, ptr, i32)",
    "PyBuffer_Release": "void @{}(ptr)",
    "PyEval_SaveThread": "ptr @{}()",
    "PyEval_RestoreThread": "void @{}(ptr)",
    "PyLong_FromLongLong": "ptr @{}(i64)",
}
_PRELUDE = """
%Py_buffer = type { ptr, ptr, i64, [7 x i64] }
declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)

; Fills a view of an object's buffer, or of the UTF-8 bytes of a str. Returns 0 unless it raised.
define internal i32 @get_view(ptr %object, ptr %view) {
  %size = alloca i64
  %has_buffer = call i32 @PyObject_CheckBuffer(ptr %object)
  %is_text = icmp eq i32 %has_buffer, 0
  br i1 %is_text, label %text, label %buffer
buffer:
  %status = call i32 @PyObject_GetBuffer(ptr %object, ptr %view, i32 0)
  ret i32 %status
text:
  %data = call ptr @PyUnicode_AsUTF8AndSize(ptr %object, ptr %size)
  %raised = icmp eq ptr %data, null
  br i1 %raised, label %failure, label %fill
fill:
  %length = load i64, ptr %size
  %filled = call i32 @PyBuffer_FillInfo(ptr %view, ptr null, ptr %data, i64 %length, i32 1, i32 0)
  ret i32 %filled
failure:
  ret i32 -1
}
"""
_WRAPPER = """
define ptr @{name}(ptr %self, ptr %arguments, i64 %count) {{
  %fixed = call ptr @PyBytes_AsString(ptr %self)
  %bytes = call i64 @PyBytes_Size(ptr %self)
  %copy = alloca i8, i64 %bytes, align 8
  call void @llvm.memcpy.p0.p0.i64(ptr %copy, ptr %fixed, i64 %bytes, i1 false)
  %offset = sub i64 %bytes, {array_bytes}
  %arrays = getelementptr i8, ptr %copy, i64 %offset
  {take_arrays}
  %entry = load ptr, ptr %copy
  %block = getelementptr i64, ptr %copy, i64 1
  {free_gil}
  %number = call i64 %entry(ptr %block)
  {take_gil}
  {release_all}
  %answer = call ptr @PyLong_FromLongLong(i64 %number)
  ret ptr %answer
}}
"""
# Gets the buffer of argument n, and writes its address and length into that array's slots.
_TAKE_ARRAY = """
  %view{n} = alloca %Py_buffer
  %slot{n} = getelementptr ptr, ptr %arguments, i64 {n}
  %object{n} = load ptr, ptr %slot{n}
  %status{n} = call i32 @get_view(ptr %object{n}, ptr %view{n})
  %failed{n} = icmp ne i32 %status{n}, 0
  br i1 %failed{n}, label %failure{n}, label %taken{n}
failure{n}:
  {release_earlier}
  ret ptr null
taken{n}:
  %fields{n} = load %Py_buffer, ptr %view{n}
  %data{n} = extractvalue %Py_buffer %fields{n}, 0
  %size{n} = extractvalue %Py_buffer %fields{n}, 2
  %to_data{n} = getelementptr [2 x i64], ptr %arrays, i64 {n}, i64 0
  %to_length{n} = getelementptr [2 x i64], ptr %arrays, i64 {n}, i64 1
  %shift{n} = load i64, ptr %to_data{n}
  %length{n} = lshr i64 %size{n}, %shift{n}
  store ptr %data{n}, ptr %to_data{n}
  store i64 %length{n}, ptr %to_length{n}
"""


class _MethodDefinition(ctypes.Structure):
    """CPython's `PyMethodDef`, which says what machine code a built-in function runs."""

    _fields_ = (
        ("name", ctypes.c_char_p),
        ("function", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


class _State(bytes):
    """The `self` of a built-in function, which also keeps alive what its addresses point to."""

    keeps_alive: Any


def built_in(
    entry_address: int,
    fixed_block: array,
    item_sizes: tuple[int, ...],
    *,
    frees_gil: bool,
    keeps_alive: Any,
    likely_next: Iterable[str],
) -> Callable[..., int]:
    """Return a built-in function that calls an entry with `fixed_block`, and then its own buffers.

    It takes one contiguous buffer for each of `item_sizes`, which are in bytes, and does not check
    their types. A `str` stands for its UTF-8 bytes, which spares the caller a copy. `keeps_alive`
    is whatever owns the arrays in `fixed_block`. `likely_next` is for `load_entry`, in case the
    wrappers must be compiled.
    """
    if len(item_sizes) > MOST_ARRAYS:
        raise TypeError(f"a built-in function takes at most {MOST_ARRAYS} arrays")
    _expose_python_api()
    wrapper_address = load_entry(__name__, _wrapper_name(len(item_sizes), frees_gil), likely_next)
    definition = _method_definition(wrapper_address)

    slots = array("q", [entry_address, *fixed_block])
    for size in item_sizes:
        log2_size = size.bit_length() - 1
        slots.extend((log2_size, 0))
    state = _State(slots)
    state.keeps_alive = keeps_alive, definition

    prototype = ctypes.PYFUNCTYPE(
        ctypes.py_object, ctypes.c_void_p, ctypes.py_object, ctypes.c_void_p
    )
    new_function = prototype(("PyCFunction_NewEx", ctypes.pythonapi))
    return new_function(ctypes.addressof(definition), state, None)


@cache
def _expose_python_api() -> None:
    """Tell LLVM where CPython's functions are. An embedded Python may hide them from its search."""
    with no_fork:
        for name in _PYTHON_API:
            llvm.add_symbol(name, ctypes.cast(ctypes.pythonapi[name], ctypes.c_void_p).value)


@cache
def _method_definition(wrapper_address: int) -> _MethodDefinition:
    """Return a wrapper's `PyMethodDef`. It is cached, since it must outlive its functions."""
    return _MethodDefinition(name=b"kernel", function=wrapper_address, flags=_METH_FASTCALL)


def _wrapper_name(array_count: int, frees_gil: bool) -> str:
    return f"call_{array_count}_{'without' if frees_gil else 'with'}_gil"


def _release_assembly(count: int) -> str:
    """Return the LLVM code that releases the buffers of the first `count` arguments."""
    return "\n".join(f"call void @PyBuffer_Release(ptr %view{index})" for index in range(count))


def _wrapper_assembly(array_count: int, frees_gil: bool) -> str:
    """Return the LLVM code of the wrapper that takes `array_count` buffers."""
    take_arrays = "".join(
        _TAKE_ARRAY.format(n=index, release_earlier=_release_assembly(index))
        for index in range(array_count)
    )
    return _WRAPPER.format(
        name=_wrapper_name(array_count, frees_gil),
        array_bytes=array_count * ARRAY_SLOTS * _SLOT_BYTES,
        take_arrays=take_arrays,
        free_gil="%thread = call ptr @PyEval_SaveThread()" if frees_gil else "",
        take_gil="call void @PyEval_RestoreThread(ptr %thread)" if frees_gil else "",
        release_all=_release_assembly(array_count),
    )


def assembly() -> str:
    """Return the LLVM code of all wrappers. They are compiled and kept as this module's entries."""
    declarations = [f"declare {signature.format(name)}" for name, signature in _PYTHON_API.items()]
    wrappers = [
        _wrapper_assembly(array_count, frees_gil)
        for array_count in range(1, MOST_ARRAYS + 1)
        for frees_gil in (False, True)
    ]
    return "\n".join([_PRELUDE, *declarations, *wrappers])
