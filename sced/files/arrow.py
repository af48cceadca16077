"""NumPy columns to Arrow and back, by their buffers. pyarrow's own converters import pandas, which is slow to load."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from sced.arrays import Flags, Texts
from sced.clock import CENTRAL

if TYPE_CHECKING:
    import pyarrow


def to_arrow(column: NDArray[Any]) -> pyarrow.Array:
    """Numbers, flags, times, or text as `utf8` gives it. NaN, NaT and empty text are null."""
    import pyarrow

    def array(kind: pyarrow.DataType, valid: Flags | None, *data: NDArray[Any]) -> pyarrow.Array:
        nulls = None if valid is None or valid.all() else pyarrow.py_buffer(np.packbits(valid, bitorder="little"))
        buffers = [pyarrow.py_buffer(np.ascontiguousarray(part)) for part in data]
        return pyarrow.Array.from_buffers(kind, len(column), [nulls, *buffers])

    if column.dtype.kind == "S":
        lengths = np.strings.str_len(column)
        letters = np.ascontiguousarray(column).view(np.uint8).reshape(len(column), column.itemsize)
        ends = np.append(0, lengths.cumsum())
        kind, ends = (pyarrow.string(), ends.astype(np.int32)) if ends[-1] < 2**31 else (pyarrow.large_string(), ends)
        if ends[-1] < letters.size:
            letters = letters[np.arange(column.itemsize) < lengths[:, None]]
        return array(kind, lengths > 0, ends, letters.ravel())
    if column.dtype.kind == "M":
        milliseconds = column.astype("datetime64[ms]").view(np.int64)
        return array(pyarrow.timestamp("ms", CENTRAL.key), ~np.isnat(column), milliseconds)
    if column.dtype.kind == "b":
        return array(pyarrow.bool_(), None, np.packbits(column, bitorder="little"))
    if column.dtype.kind in "fiu":
        return array(pyarrow.from_numpy_dtype(column.dtype), column == column, column)
    return pyarrow.array(column, from_pandas=True)


def utf8(texts: Texts) -> NDArray[np.bytes_]:
    """Text as bytes, all at once if it is ASCII."""
    points = np.ascontiguousarray(texts).view(np.uint32)
    if points.max(initial=0) < 128:
        return points.astype(np.uint8).view(f"S{texts.itemsize // 4}")
    return np.array(list(map(cache(str.encode), texts.tolist())), dtype=np.bytes_)


def numbers_of(array: pyarrow.Array, dtype: Any, missing: object = None) -> NDArray[Any]:
    """A copy of an array whose values are held as `dtype`, with `missing` for each null."""
    if not len(array):
        return np.zeros(0, dtype)
    valid, data = array.buffers()[:2]
    rows = slice(array.offset, array.offset + len(array))
    values: NDArray[Any] = (_bits(data) if dtype is bool else np.frombuffer(data, dtype, rows.stop))[rows].copy()
    if array.null_count:
        if missing is None:
            raise ValueError("A value is missing.")
        values[~_bits(valid)[rows]] = missing
    return values


def texts_of(array: pyarrow.Array, cleaned: Callable[[str], str] = str) -> Texts:
    """Empty where null. Each different text is `cleaned` once."""
    encoded = array.dictionary_encode()
    words = np.array([*map(cleaned, encoded.dictionary.to_pylist()), ""], dtype=np.str_)
    texts: Texts = words[numbers_of(encoded.indices, np.int32, missing=-1)]
    return texts


def _bits(buffer: pyarrow.Buffer) -> Flags:
    return np.unpackbits(np.frombuffer(buffer, np.uint8), bitorder="little").view(bool)
