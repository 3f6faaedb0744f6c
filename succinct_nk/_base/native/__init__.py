"""Kernels: Python functions that numba turns into machine code, once per install.

`@kernel` marks a function that other kernels call; it stays a plain function too. `@entry` marks
one that Python calls: it runs compiled, without the GIL, or uncompiled by `interpret`.
`@stage` marks a kernel that is not inlined.

An entry's first call goes from `kernels` to `loader`, which links its module's machine code from
the `cache`. If that has none, `compiler_pool` has a `worker` process run the `compiler`.

The rules inside a kernel:

- Every number is a signed 64-bit integer. `ops` has the logical shifts and wrapping arithmetic.
- Arrays (`Words`, `Ints`, `Bytes`) can be indexed from 0, sliced as `a[i:j]` and measured with
  `len`. They are a pointer and a length: no reference counts, and no bounds checks unless
  `NKINDEX_BOUNDSCHECK=1` is set.
- `Numbers` are `Ints` or `Words`, whichever is passed. They cannot be sliced.
- Nothing is allocated, other than small `scratch_*` arrays on the stack. Callers pass the output.
- No `:=`, which numba cannot type in a condition. No nested functions, and no recursion.
- An entry's parameters are arrays, `int`, `bool` and NamedTuples of those. It returns one
  integer, or nothing.
"""

from succinct_nk._base.native.arguments import Bytes, Ints, Numbers, Words, numbers_below
from succinct_nk._base.native.kernels import entry, kernel, stage

__all__ = ["Bytes", "Ints", "Numbers", "Words", "entry", "kernel", "numbers_below", "stage"]
