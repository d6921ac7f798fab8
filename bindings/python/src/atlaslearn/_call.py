"""The one way into the engine: handles, options, results and errors."""

from __future__ import annotations

import json
import math
import os
import sys
import time
import warnings
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from ._columns import Names, matched, names_of
from ._errors import AtlasWarning, EngineError, InputError, InputTypeError
from ._library import library
from ._matrix import DTYPES, Array, Matrix
from ._progress import POLL_MS, follow


class Handle:
    """Owns an object of the engine, and holds what the engine said when making it."""

    def __init__(self, number: int, info: dict[str, Any]) -> None:
        self._library = library()
        self.number = number
        self.info = info
        #: For each operation, the options and sizes of its last call, if that was quick.
        self.quick: dict[str, object] = {}
        #: The names of the columns of the table that it was fitted to, if any.
        self.columns: Names | None = None

    def free(self, getpid: Any = os.getpid) -> None:  # module globals are gone at exit
        if self._library.pid == getpid():
            self._library.c.atl_free(self.number, self._library.ffi.NULL)

    __del__ = free


Argument: TypeAlias = Handle | Matrix | None


class Result:
    """What a call returned: arrays by name, the info object, and perhaps a handle."""

    __slots__ = ("_handle", "arrays", "info", "single")

    def __init__(self, raw: Any, single: bool) -> None:
        ffi = library().ffi
        #: Whether every matrix argument was one item, not a batch.
        self.single = single
        self.info: dict[str, Any] = json.loads(ffi.string(raw.info)) if raw.info else {}
        self._handle = Handle(raw.handle, self.info) if raw.handle else None
        self.arrays = dict(_adopt(ffi, raw.arrays[k]) for k in range(raw.n_arrays))

    def __getitem__(self, name: str) -> Array:
        return self.arrays[name]

    @property
    def handle(self) -> Handle:
        """The handle that the call made."""
        if self._handle is None:
            raise EngineError("the engine returned no handle")
        return self._handle

    def rows(self, name: str, shape: tuple[int, ...] | None = None) -> Array:
        """Return an array with a row for each input row, or just its row if one item went in.

        With a shape, the last axis is split to it: pass an atlas's `point_shape` for points.
        """
        array = self.arrays[name]
        if shape is not None and len(shape) > 1:
            array = array.reshape(array.shape[:-1] + shape)
        return array[0] if self.single else array


def _adopt(ffi: Any, array: Any) -> tuple[str, Array]:
    """Move an array out of its result. NumPy then owns the memory."""
    moved = ffi.new("struct ArrowArray *", array.arrow)
    array.arrow.release = ffi.NULL
    data = ffi.gc(array.data, lambda _: moved.release(moved))
    shape, dtype = ffi.unpack(array.shape, array.n_dims), DTYPES[array.type]
    memory = ffi.buffer(data, math.prod(shape) * dtype.itemsize)
    return ffi.string(array.name).decode(), np.ndarray(shape, dtype, memory)


# The arguments of calls that may still be running. If a second Ctrl-C breaks
# into the clean-up after the first, they stay here, where the engine can use them safely.
_running: dict[int, object] = {}

# To stay interruptible, a call runs on one of the engine's threads. That hand-over costs more than
# a small call does, and far more on a busy machine, so the repeat of a quick call runs in place.
_QUICK_SECONDS = 5e-4


def call(
    function: str,
    /,
    *arguments: Argument,
    progress: bool | None = None,
    **options: object,
) -> Result:
    """Run an operation of the C interface. An option or a matrix that is None is left out."""
    ffi, c, _ = library()
    given = {name: value for name, value in options.items() if value is not None}
    encoded = _encode(given) if given else None
    arguments, columns = _in_order(arguments)
    values, single = [], True
    job: list[object] = [encoded]
    for argument in arguments:
        if isinstance(argument, Matrix):
            values.append(argument.pointer)
            job.append(argument.rows)
            single = single and argument.single
        else:
            values.append(ffi.NULL if argument is None else argument.number)
            job.append(argument and argument.number)
    quick = arguments[0].quick if arguments and isinstance(arguments[0], Handle) else {}
    text = ffi.new("char[]", encoded) if encoded else ffi.NULL
    raw, error = ffi.new("atl_result *"), ffi.new("atl_error *")
    state = ffi.new("atl_progress *", (0, 0 if quick.pop(function, None) == job else POLL_MS))
    _running[id(state)] = (arguments, text, raw, state, error)
    try:
        start = time.perf_counter()
        status = getattr(c, function)(*values, text, raw, state, error)
        if status == c.ATL_RUNNING:
            status = follow(state, progress)
        if status != c.ATL_OK:
            raise _exception(error, given.get("path"))
        if time.perf_counter() - start < _QUICK_SECONDS:
            quick[function] = job
        result = Result(raw, single)
    except BaseException:
        state.cancel, state.wait_ms = 1, 0
        c.atl_wait(state)
        c.atl_free(raw.handle, ffi.NULL)
        c.atl_result_release(raw)
        del _running[id(state)]
        raise
    c.atl_result_release(raw)
    del _running[id(state)]
    if result._handle is not None:
        result._handle.columns = columns
    if "warnings" in result.info:
        warn(result.info["warnings"])
    return result


def _in_order(arguments: tuple[Argument, ...]) -> tuple[tuple[Argument, ...], Names | None]:
    """Put the columns of each table in the order of the first argument that names them."""
    columns, ordered = None, list(arguments)
    for i, argument in enumerate(arguments):
        if isinstance(argument, Handle):
            if columns and argument.columns and _permuted(columns, argument.columns):
                raise InputError(
                    "the atlas and the field were fitted to the same columns in different "
                    "orders; fit both to one table"
                )
            columns = columns or argument.columns
        elif argument is not None and argument.source is not None:
            columns = columns or names_of(argument.source)
            if columns:
                ordered[i], doubts = matched(argument, columns)
                warn(doubts)
    return tuple(ordered), columns


def _permuted(names: Names, others: Names) -> bool:
    return names != others and set(names) == set(others)


def warn(messages: Sequence[str]) -> None:
    """Raise warnings, each pointing at the user's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] == __package__:
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, AtlasWarning, stacklevel=level)


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError


_ENCODER = json.JSONEncoder(allow_nan=False, default=_plain)


def _encode(options: dict[str, object]) -> bytes:
    fields = []
    for name, value in options.items():
        try:
            fields.append(f"{json.dumps(name)}:{_ENCODER.encode(value)}")
        except ValueError:
            raise InputError(f"{name} is {value!r}; it must be finite") from None
        except TypeError:
            raise InputTypeError(
                f"{name} is a {type(value).__name__}; pass a plain number, flag or name"
            ) from None
    return f"{{{','.join(fields)}}}".encode()


def _exception(error: Any, path: object) -> Exception:
    ffi, c, _ = library()
    message = ffi.string(error.message).decode(errors="replace")
    if error.status == c.ATL_BAD_INPUT:
        return InputError(message)
    if error.status != c.ATL_IO_ERROR:
        return EngineError(message)
    code = error.system_code
    return OSError(code, os.strerror(code), path) if code else OSError(message)
