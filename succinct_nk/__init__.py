"""An exact k-mer index, stored as a necklace cover of the de Bruijn graph.

The names in `__all__` are the whole public interface. Everything else may change.
"""

from succinct_nk._errors import IndexFileError, InputError, ResourceError
from succinct_nk._functions import compare, compile_kernels, pack, unpack
from succinct_nk._index import Index

__all__ = [
    "Index",
    "IndexFileError",
    "InputError",
    "ResourceError",
    "compare",
    "compile_kernels",
    "pack",
    "unpack",
]
__version__ = "1.2.0"
