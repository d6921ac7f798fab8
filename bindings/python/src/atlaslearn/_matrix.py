"""Turns what users pass into matrices for the engine, without a copy where it can read them."""

from __future__ import annotations

import ctypes
import math
import sys
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError, InputTypeError
from ._library import library

Array: TypeAlias = NDArray[Any]

#: The NumPy type of each atl_type, in the header's order.
DTYPES = tuple(np.dtype(name) for name in ("float64", "float32", "int64", "int32", "uint8"))
_TYPE_CODES = {dtype: code for code, dtype in enumerate(DTYPES)}


class ArrowArray(Protocol):
    def __arrow_c_array__(self) -> tuple[object, object]: ...


class ArrowStream(Protocol):
    def __arrow_c_stream__(self) -> object: ...


MatrixLike: TypeAlias = ArrayLike | ArrowArray | ArrowStream


class Matrix(NamedTuple):
    """A matrix argument of `call`."""

    pointer: Any
    rows: int
    single: bool  # the user passed one item, not a batch
    owner: object  # keeps the memory alive
    name: str = ""
    source: Any = None  # what the user passed, unless that was a plain array


def matrix(name: str, value: MatrixLike, shape: tuple[int, ...] = (-1,)) -> Matrix:
    """Convert one item of the given shape, or a batch of them, to rows.

    The engine checks the length of a vector, so a shape of one dimension may be (-1,).
    """
    if type(value) is np.ndarray:
        return _from_array(name, value, shape)
    made = _from_arrow(name, value) if _is_arrow(value) else _from_array(name, value, shape)
    return made._replace(name=name, source=value)


def _from_array(name: str, value: MatrixLike, shape: tuple[int, ...]) -> Matrix:
    array = numbers(name, value)
    single = array.ndim == len(shape)
    if single:
        array = array[np.newaxis]
    if array.ndim != len(shape) + 1 or (len(shape) > 1 and array.shape[1:] != shape):
        item = " x ".join("D" if size < 0 else str(size) for size in shape)
        batch = f"one of shape ({item}) or a batch (n x {item})"
        raise InputError(
            f"{name} has shape {np.shape(array[0] if single else array)}; "
            f"pass {batch if shape else 'one number or a sequence of numbers'}"
        )
    if array.ndim != 2:
        array = array.reshape(len(array), math.prod(array.shape[1:]))
    return _from_numpy(name, array, single)


def column(name: str, value: MatrixLike) -> Matrix:
    """Convert one number or a sequence of them, such as charts or weights, to one column."""
    return matrix(name, value, ())


def numbers(name: str, value: object) -> Array:
    """Return a NumPy array of a type that the engine reads: a view, if the value has one."""
    array = value if type(value) is np.ndarray else _as_array(name, value)
    if array.dtype in _TYPE_CODES:
        return array
    if array.dtype.kind in "biuf":
        return array.astype(np.float32 if array.dtype.itemsize <= 2 else np.float64)
    if array.dtype.kind == "O" and not any(isinstance(v, str | bytes) for v in array.flat):
        try:
            return array.astype(np.float64)
        except (TypeError, ValueError, OverflowError):
            pass
    found = f"is a {type(value).__name__}" if array.ndim == 0 else f"holds {array.dtype} values"
    raise InputTypeError(f"{name} {found}; pass an array of real numbers")


def is_instance(value: object, module: str, *names: str) -> bool:
    """Test for a class of a package without importing it."""
    loaded = sys.modules.get(module)
    return loaded is not None and isinstance(value, tuple(getattr(loaded, n) for n in names))


def _is_sparse(value: object) -> bool:
    # A dense view of an AnnData has toarray too, and a backed sparse matrix has only a format.
    if isinstance(value, np.ndarray) or is_instance(value, "pandas", "DataFrame", "Series"):
        return False
    return hasattr(value, "toarray") or getattr(value, "format", None) in ("csr", "csc")


def _as_array(name: str, value: Any) -> Array:
    if value is None:
        raise InputTypeError(f"{name} is None; pass an array of real numbers")
    if is_instance(value, "anndata", "AnnData"):
        raise InputTypeError(
            f"{name} is an AnnData; use atlaslearn.tl, or pass adata.obsm['X_pca']"
        )
    if _is_sparse(value):
        raise InputTypeError(
            f"{name} is sparse; run PCA first (scanpy.pp.pca, or scikit-learn's TruncatedSVD) "
            f"and pass its scores, or pass {name}.toarray() if it is small"
        )
    if is_instance(value, "pandas", "DataFrame"):
        for label, dtype in value.dtypes.items():
            if dtype.kind not in "biuf":
                raise InputTypeError(
                    f"{name} has the column {label!r} of type {dtype}; keep only numeric columns"
                )
        if any(not isinstance(dtype, np.dtype) or dtype.kind == "b" for dtype in value.dtypes):
            return np.asarray(value.to_numpy(dtype=np.float64, na_value=np.nan))
    if is_instance(value, "numpy.ma", "MaskedArray") and value.mask.any():
        return np.asarray(value.astype(np.float64).filled(np.nan))
    try:
        return np.asarray(value)
    except ValueError as error:
        raise InputError(f"{name} is not a matrix; all its rows must be equally long") from error


def _from_numpy(name: str, array: Array, single: bool) -> Matrix:
    ffi, c, _ = library()
    rows, columns = array.shape
    row_stride, column_stride = columns, 1
    flags = array.flags
    if not (flags.c_contiguous and flags.aligned):
        row_stride, column_stride = (stride // array.itemsize for stride in array.strides)
        if columns == 1:
            column_stride = 1
        by_rows = column_stride == 1 and columns <= row_stride < 2**31
        if not (flags.aligned and (by_rows or (row_stride == 1 and column_stride >= 0))):
            return _from_numpy(name, array.copy(order="C"), single)
        data = ffi.cast("void *", array.__array_interface__["data"][0])
    else:
        data = ffi.from_buffer(array)
    code = _TYPE_CODES[array.dtype]
    pointer = c.atl_matrix_strided(data, code, rows, columns, row_stride, column_stride)
    if not pointer:
        raise InputError(f"{name} has shape {array.shape}, which is too large")
    return Matrix(ffi.gc(pointer, c.atl_matrix_free), rows, single, array)


def _is_arrow(value: object) -> bool:
    return (
        not isinstance(value, np.ndarray)
        and (hasattr(value, "__arrow_c_array__") or hasattr(value, "__arrow_c_stream__"))
        # pandas needs pyarrow to export, and adds its index as a column.
        and not is_instance(value, "pandas", "DataFrame", "Series")
    )


_capsule_address = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def _from_arrow(name: str, value: Any) -> Matrix:
    ffi = library().ffi
    if hasattr(value, "__arrow_c_array__"):
        capsules = value.__arrow_c_array__()
        schema = ffi.cast("struct ArrowSchema *", _capsule_address(capsules[0], b"arrow_schema"))
        chunks = [ffi.cast("struct ArrowArray *", _capsule_address(capsules[1], b"arrow_array"))]
    else:
        capsules = value.__arrow_c_stream__()
        schema, chunks = _read_stream(name, _capsule_address(capsules, b"arrow_array_stream"))
    pointers = ffi.new("struct ArrowArray *[]", chunks)
    pointer = ffi.new("atl_matrix *", (schema, pointers, len(chunks)))
    rows = sum(chunk.length for chunk in chunks)
    return Matrix(pointer, rows, False, (capsules, schema, chunks, pointers))


def _release(struct: Any) -> None:
    if struct.release:
        struct.release(struct)


def _read_stream(name: str, address: int) -> tuple[Any, list[Any]]:
    ffi = library().ffi
    stream = ffi.cast("struct ArrowArrayStream *", address)

    def fetch(getter: Any, ctype: str) -> Any:
        struct = ffi.gc(ffi.new(ctype), _release)
        if getter(stream, struct) != 0:
            why = stream.get_last_error(stream)
            why = ffi.string(why).decode(errors="replace") if why else "no reason given"
            raise InputError(f"{name} is an Arrow stream that failed: {why}")
        return struct

    if not stream.release:
        raise InputError(f"{name} is an Arrow stream that has been used up; open it again")
    schema, chunks = fetch(stream.get_schema, "struct ArrowSchema *"), []
    while (chunk := fetch(stream.get_next, "struct ArrowArray *")).release:
        chunks.append(chunk)
    return schema, chunks
