"""Convert the sequences, names and paths that users pass, and check their numbers.

The values of Biopython, pandas, polars and Arrow are recognized by what they can do, so that none
of those is imported. `docs/python.md` has the table of what is accepted.
"""

import io
import os
import re
from array import array
from collections.abc import Iterable, Iterator, Mapping, Set, Sized
from typing import Any, SupportsFloat

import numpy as np

from succinct_nk._base.endings import looks_like_a_file
from succinct_nk._base.paths import Paths
from succinct_nk._base.protocols import (
    ArrowScalar,
    Buffer,
    HasSeq,
    HasSequence,
    LetterColumn,
    SizedBytes,
)

# One sequence or k-mer, as `letters_of` and `as_sequence` take it.
Sequence = (
    str
    | bytes
    | Buffer
    | SizedBytes
    | np.ndarray
    | np.void
    | ArrowScalar
    | LetterColumn
    | HasSeq
    | HasSequence
)
# One sequence, a column of them or a mapping from names to them, as `each_sequence` takes it.
Sequences = Sequence | Iterable[Sequence] | Mapping[Any, Sequence]

Name = str | bytes | int | np.integer | ArrowScalar  # as `as_name` takes it
Names = str | Iterable[str]  # of colors, as `name_list` takes them
# How input is colored: by "file" or by "record", or with the name of each file's color, in a
# mapping from the paths or in a column. A file whose name is None gets its default name.
Coloring = str | Mapping[Any, Name | None] | Iterable[Name | None] | None

_DOT = ord(".")
_SLASH = ord("/")
_SHORT_NAME_BYTES = 20  # shorter text may be a file's name even without a dot or a slash
_MAX_PATH_BYTES = 4096
_MANY_SINGLE_LETTERS = 20  # so many sequences of one letter are one sequence, taken apart
_MIN_SEQUENCE_KEY_LETTERS = 12  # a mapping's key of so many bases may itself be the sequence
_USUAL_IN_SEQUENCES = b"ACGTUNacgtun.-* \t\r\n"
_HEADER_LINE_PATTERN = rb"\s*[>@].*\n"  # of FASTA or FASTQ
_LETTERS_ADVICE = "pass its letters as str or bytes"
_FILE_ADVICE = "Index.build and Index.query read files"


def _refusal(wanted: str, value: Any, advice: str = "") -> TypeError:
    """Return the error to raise when `value` was passed in place of what `wanted` describes."""
    given = type(value).__name__
    if isinstance(value, np.ndarray):
        given = f"an array of {value.dtype} with the shape {value.shape}"
    ending = f": {advice}" if advice else ""
    return TypeError(f"expected {wanted}, not {given}{ending}")


def _has_attribute(value: Any, name: str) -> bool:
    """Return `hasattr`, but ignoring `__getattr__`, through which pandas offers every label."""
    return hasattr(type(value), name) or name in getattr(value, "__dict__", ())


def _first_attribute(value: Any, *names: str) -> Any:
    """Return the first of these attributes that `value` has, or None if it has none of them."""
    return next((getattr(value, name) for name in names if _has_attribute(value, name)), None)


def _unwrap_scalar(value: Any) -> Any:
    """Return the Python value in an Arrow scalar or an array without dimensions; else `value`."""
    if isinstance(value, np.ndarray | np.void) and value.ndim == 0 and not value.dtype.names:
        return value.item()
    return value.as_py() if _has_attribute(value, "as_py") else value


def _byte_view(value: Any) -> memoryview | None:
    """Return a view of `value` if it is a one-dimensional buffer of single bytes, or else None."""
    try:
        view = memoryview(value)
    except (TypeError, ValueError, BufferError):
        return None
    item_format = view.format.lstrip("@=<>|")  # without the byte order
    return view if view.ndim == 1 and item_format in ("B", "b", "c") else None


def _is_one_sequence(value: Any) -> bool:
    """Return whether `value` is meant as one sequence, and not as a collection of them.

    Being iterable does not tell them apart, since most single sequences are iterable too. A path
    counts as one sequence, so that it is refused with the advice for files.
    """
    if isinstance(value, str | bytes | os.PathLike) or _byte_view(value) is not None:
        return True
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return True
    return any(_has_attribute(value, name) for name in ("__bytes__", "as_py", "seq", "sequence"))


def letters_of(value: Any) -> bytes:
    """Return the characters of a `Sequence`, one byte each, without checking that they are DNA."""
    if isinstance(value, str):
        return value.encode("ascii", "replace")
    if isinstance(value, bytes):
        return bytes(value)
    if isinstance(value, os.PathLike):
        raise _refusal("a sequence", value, _FILE_ADVICE)
    if (unwrapped := _unwrap_scalar(value)) is not value:
        return letters_of(unwrapped)
    in_record = _first_attribute(value, "seq", "sequence")
    if in_record is not None and not callable(in_record):
        return letters_of(in_record)
    if _has_attribute(value, "__bytes__"):
        return bytes(value)
    return _letters_of_container(value)


def _letters_of_container(value: Any) -> bytes:
    """Return the letters in a buffer, or in a column whose items are letters or their bytes."""
    refuse_masked(value)
    if _is_missing(value):
        raise TypeError(f"expected a sequence, not the missing value {value}: leave those out")
    if _is_array_of_one_sequence(value):
        return letters_of(value[0])
    if (view := _byte_view(value)) is not None:
        return view.tobytes()
    if not isinstance(value, Sized) or isinstance(value, Mapping | Set):
        raise _refusal("a sequence", value, _LETTERS_ADVICE)
    items = list(items_of(value, "a sequence"))
    if all(isinstance(item, str | bytes) and len(item) == 1 for item in items):
        return b"".join(map(letters_of, items))
    are_bytes = all(type(item) in (int, np.uint8) and 0 <= item < 256 for item in items)
    is_other_buffer = isinstance(value, np.ndarray | array | memoryview)  # as of wider integers
    if is_other_buffer or not are_bytes:
        raise _refusal("one sequence", value, f"{_LETTERS_ADVICE}; for names, use a dict")
    return bytes(items)


def _is_missing(value: Any) -> bool:
    """Return whether `value` is None, NaN or the NA of pandas."""
    is_nan = isinstance(value, float) and value != value
    return value is None or is_nan or type(value).__name__ == "NAType"


def _is_array_of_one_sequence(value: Any) -> bool:
    """Return whether `value` is a numpy array that holds just one row or one string."""
    if not isinstance(value, np.ndarray) or value.shape[0] != 1:
        return False
    holds_strings = value.dtype.kind in "SUT"
    return value.ndim > 1 or holds_strings


def refuse_masked(values: Any) -> None:
    """Raise TypeError if `values` is a masked array of numpy in which any item is masked."""
    if _has_attribute(values, "filled") and np.any(values.mask):
        raise _refusal("an array without masked values", values, "fill them, or leave them out")


def as_sequence(value: Sequence) -> bytes:
    """Return the letters of a sequence of any length, and refuse what is often mistaken for one.

    That is the name of a file, the text of FASTA or FASTQ, or codes such as 0 to 3.
    """
    letters = value.encode("ascii", "replace") if type(value) is str else letters_of(value)
    if _DOT in letters or _SLASH in letters or len(letters) < _SHORT_NAME_BYTES:
        _refuse_file_name(value if isinstance(value, str) else letters, letters)
    if letters[:1] < b"A":  # a real sequence starts with a letter, and skips these slower checks
        if re.match(_HEADER_LINE_PATTERN, letters):
            raise TypeError(f"expected a sequence, not the text of FASTA or FASTQ: {_FILE_ADVICE}")
        if len(letters) > 1 and max(letters[:_MAX_PATH_BYTES]) < ord("\t"):
            raise TypeError(f"expected a sequence, not the codes of its letters: {_LETTERS_ADVICE}")
    return letters


def _refuse_file_name(text: str | bytes, letters: bytes) -> None:
    """Raise TypeError if `text` looks like a file's name, or is not plain DNA and names a file.

    `letters` is the same text with one byte for each character.
    """
    if len(letters) > _MAX_PATH_BYTES:
        return
    unusual = letters.translate(None, _USUAL_IN_SEQUENCES)
    looks_like_a_name = unusual.strip(b"/") and looks_like_a_file(os.fsdecode(letters))
    may_be_a_name = unusual or _DOT in letters
    if looks_like_a_name or (may_be_a_name and os.path.isfile(text)):
        raise TypeError(f"expected a sequence, not the file name {text!r}: {_FILE_ADVICE}")


def items_of(values: Any, wanted: str) -> Iterable[Any]:
    """Return the items of a list, a column or an iterator. `wanted` names them in an error.

    A table is refused, because iterating over it would give the names of its columns.
    """
    is_data_frame = any(_has_attribute(values, name) for name in ("columns", "column_names"))
    is_structured_array = isinstance(values, np.ndarray) and values.dtype.names
    if is_data_frame or is_structured_array:
        raise _refusal(wanted, values, "pass one column of the table")
    if _has_attribute(values, "to_pylist"):
        return values.to_pylist()
    if not isinstance(values, Iterable) and not _has_attribute(values, "__getitem__"):
        raise _refusal(wanted, values)
    return values


def kmer_list(kmers: Any) -> list[Any]:
    """Return a column of k-mers as a list, and refuse a single k-mer.

    The caller deals with arrays of numbers, which need no list.
    """
    if _is_one_sequence(kmers):
        raise _refusal("a list of k-mers", kmers, "for one k-mer, use lookup or contains")
    return list(items_of(kmers, "a list of k-mers"))


def labels_of(values: Any) -> list[Any]:
    """Return the keys of a mapping or the labels of a pandas Series.

    The list is empty for anything else, and if all are integers, as a Series has by default.
    """
    if not _has_attribute(values, "keys") or _is_one_sequence(values):
        return []
    keys = list(values.keys())
    return [] if all(isinstance(key, int | np.integer) for key in keys) else keys


def _key_is_the_sequence(key: Any, value: Any) -> bool:
    """Return whether this item of a mapping has its sequence as the key, and not as the value.

    That is so in a Counter of reads, and in a dict from each read to a shorter label.
    """
    if not _is_one_sequence(key):
        return False
    letters = letters_of(key)
    if not re.fullmatch(rb"(?i)[ACGTUN]{3,}", letters):
        return False
    if not _is_one_sequence(value):
        return not isinstance(value, Iterable)  # such as a count, or None
    is_longer_than_value = len(letters) > len(letters_of(value))
    return is_longer_than_value and len(letters) >= _MIN_SEQUENCE_KEY_LETTERS


def _unconverted_sequences(sequences: Any) -> Iterable[Any]:
    """Return each sequence or record in a `Sequences`, in the form in which the user gave it."""
    if _is_one_sequence(sequences):
        return [sequences]
    if isinstance(sequences, Mapping):
        first_key, first_value = next(iter(sequences.items()), ("", ""))
        if _key_is_the_sequence(first_key, first_value):
            return sequences.keys()
        return sequences.values()
    return items_of(sequences, "sequences")


def each_sequence(sequences: Sequences) -> Iterator[bytes]:
    """Yield the letters of one sequence, or of each sequence in a column or a mapping."""
    count = 0
    single_letters = 0
    for count, value in enumerate(_unconverted_sequences(sequences), 1):
        try:
            sequence = as_sequence(value)
        except TypeError as error:
            raise TypeError(f"at position {count - 1} of the sequences: {error}") from None
        if sequence.startswith(b">") and sequence[1:2].isalnum():
            raise TypeError(f"expected sequences, not the lines of FASTA: {_FILE_ADVICE}")
        single_letters += len(sequence) == 1
        yield sequence
    if single_letters == count and count >= _MANY_SINGLE_LETTERS:
        raise TypeError("expected sequences, not the single letters of one: join them")


def named_sequences(sequences: Any) -> Iterator[tuple[str, bytes]]:
    """Yield the name and the letters of each sequence in a `Sequences`.

    The names are the keys of a mapping, the labels of a pandas Series, or the records' own.
    """
    if not _is_one_sequence(sequences) and _has_attribute(sequences, "keys"):
        yield from zip(map(as_name, sequences.keys()), each_sequence(sequences), strict=True)
        return
    for record in _unconverted_sequences(sequences):
        name = _first_attribute(record, "id", "name")
        if name is None:
            advice = "pass a mapping from names to sequences"
            raise _refusal("sequences with names", record, advice)
        yield as_name(name), as_sequence(record)


def as_name(name: Any) -> str:
    r"""Return a `Name` as storable text: a byte that is not UTF-8 is spelled out, as in \xe9."""
    name = _unwrap_scalar(name)
    if isinstance(name, int | np.integer):
        return str(name)
    if not isinstance(name, str | bytes):
        raise _refusal("a name as str", name)
    data = name.encode("utf-8", "surrogateescape") if isinstance(name, str) else name
    return data.decode("utf-8", "backslashreplace")


def name_list(names: Any) -> list[str]:
    """Return one name, or a column of names, as a list of str."""
    if isinstance(names, str | bytes | int):
        return [as_name(names)]
    return list(map(as_name, items_of(names, "names")))


def optional_path(path: Any) -> str | None:
    """Return None, or else `as_path` of it."""
    return None if path is None else as_path(path)


def as_path(path: Any) -> str:
    """Return the name of a file as str, and refuse anything else, such as an open file."""
    path = _unwrap_scalar(path)
    if not isinstance(path, str | bytes | os.PathLike):
        raise _refusal("the name of a file", path, "pass str, bytes or a Path")
    return str(os.fsdecode(path))


def path_list(paths: Paths) -> list[str]:
    """Return one path, or a column of paths, as a list of str."""
    # An open file counts as one, so that it is refused and its lines are not taken for paths.
    if isinstance(_unwrap_scalar(paths), str | bytes | os.PathLike | io.IOBase):
        return [as_path(paths)]
    return list(map(as_path, items_of(paths, "the names of files")))


def check_whole_number(name: str, number: Any, least: int) -> None:
    """Raise ValueError unless the argument `name` is a whole number, and at least `least`."""
    if not isinstance(number, int | np.integer) or number < least:
        raise ValueError(f"{name} must be a whole number from {least} up, not {number!r}")


def check_fraction(name: str, fraction: float) -> None:
    """Raise ValueError unless the argument `name` is a number from 0 to 1."""
    if not isinstance(fraction, SupportsFloat) or not 0 <= fraction <= 1:
        raise ValueError(f"{name} must be from 0 to 1, not {fraction!r}")
