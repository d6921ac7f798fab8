"""Python objects that stand for objects of the engine, and their files."""

from __future__ import annotations

import os
from typing import Any, ClassVar, TypeVar

import numpy as np

from ._call import Handle, Result, call
from ._columns import Names
from ._errors import InputError, InputTypeError
from ._matrix import Matrix, column

__all__ = ["from_bytes", "load"]

_T = TypeVar("_T", bound="Object")


class Object:
    """Holds a handle. A subclass made with ``kind=`` is what `load` returns for that kind."""

    _kinds: ClassVar[dict[str, type[Object]]] = {}
    _handle: Handle

    def __init_subclass__(cls, kind: str | None = None, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if kind is not None:
            Object._kinds[kind] = cls

    @classmethod
    def _wrap(cls: type[_T], handle: Handle) -> _T:
        """Make an instance for a handle, without calling ``__init__``."""
        made = cls.__new__(cls)
        made._handle = handle
        return made

    def _call(self, function: str, /, *arguments: Handle | Matrix | None, **options: Any) -> Result:
        return call(function, self._handle, *arguments, **options)

    def close(self) -> None:
        """Free the engine's object now, not when Python collects it. Later use is an error."""
        self._handle.free()

    def __reduce__(self) -> tuple[Any, ...]:
        raise InputTypeError(f"a {type(self).__name__} cannot be pickled or copied")


class Model(Object):
    """An object that can be saved, pickled and copied."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model to a file for `load`. A failed save leaves an older file whole."""
        self._call("atl_save", path=_path(path))

    def to_bytes(self) -> bytes:
        """Return the bytes that `save` would write, for `from_bytes`."""
        return self._call("atl_to_bytes")["bytes"].tobytes()

    def __reduce__(self) -> tuple[Any, ...]:
        return from_bytes, (self.to_bytes(),), self._handle.columns

    def __setstate__(self, columns: Names) -> None:
        self._handle.columns = columns


def load(path: str | os.PathLike[str]) -> Any:
    """Return the atlas, vector field or function that was saved from Python, R, C or Go."""
    return _model(call("atl_load", path=_path(path)))


def from_bytes(data: bytes | bytearray | memoryview | np.ndarray[Any, Any]) -> Any:
    """Return the model whose ``to_bytes`` gave `data`."""
    try:
        view = np.frombuffer(data, np.uint8)
    except (TypeError, ValueError, BufferError):
        raise InputTypeError(
            f"data is a {type(data).__name__}; pass the result of to_bytes, or use load for a path"
        ) from None
    return _model(call("atl_from_bytes", column("data", view)))


def _model(result: Result) -> Object:
    return Object._kinds[result.info["kind"]]._wrap(result.handle)


def _path(path: str | os.PathLike[str]) -> str:
    try:
        return os.fsencode(path).decode()
    except TypeError:
        raise InputTypeError(f"path is a {type(path).__name__}; pass a file's name") from None
    except UnicodeError:
        raise InputError(f"path {path!r} is not UTF-8; use to_bytes and from_bytes") from None


# Pickles name this function, so they name it by its public home.
from_bytes.__module__ = "atlaslearn"
