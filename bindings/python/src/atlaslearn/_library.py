"""Loads the engine on first use, and keeps forked children out of it."""

from __future__ import annotations

import os
import re
import sys
import threading
from pathlib import Path
from typing import Any, NamedTuple

from ._errors import EngineError

VERSION = "0.1.0"

_PACKAGE = Path(__file__).resolve().parent
_FILE = {"win32": "atlaslearn.dll", "darwin": "libatlaslearn.dylib"}.get(
    sys.platform, "libatlaslearn.so"
)

# The engine takes a stream's chunks, so its header has no need of this.
_ARROW_STREAM = """
struct ArrowArrayStream {
  int (*get_schema)(struct ArrowArrayStream *, struct ArrowSchema *);
  int (*get_next)(struct ArrowArrayStream *, struct ArrowArray *);
  const char *(*get_last_error)(struct ArrowArrayStream *);
  void (*release)(struct ArrowArrayStream *);
  void *private_data;
};
"""


class Library(NamedTuple):
    """The cffi namespaces of the loaded engine, and the process that loaded it."""

    ffi: Any
    c: Any
    pid: int


_loaded: Library | None = None
_loading = threading.Lock()


def library() -> Library:
    """Return the engine, or raise if it cannot run in this process."""
    if _loaded is None:
        return _load()
    if _loaded.pid != os.getpid():
        raise EngineError(
            "this process was forked after atlaslearn's engine started, and the engine's threads "
            "do not survive a fork. Start workers with multiprocessing.get_context('spawn') or "
            "joblib's default backend (models can be pickled), or use threads"
        )
    return _loaded


def _locate() -> tuple[Path, Path]:
    """Return the shared library and its header, installed or in a checkout."""
    shared, header = _PACKAGE / _FILE, _PACKAGE / "atlaslearn.h"
    if not header.exists():
        checkout = (_PACKAGE / "../../../..").resolve()
        shared, header = checkout / "build/out" / _FILE, checkout / "include/atlaslearn.h"
    return Path(os.environ.get("ATLASLEARN_LIBRARY") or shared), header


def _declarations(header: Path) -> str:
    text = header.read_text(encoding="utf-8")
    text = re.sub(r"/\*.*?\*/|#ifdef __cplusplus.*?#endif", "", text, flags=re.DOTALL)
    return re.sub(r"^#.*$", "", text, flags=re.MULTILINE)


def _check_address_space() -> None:
    """Refuse to start Go where `ulimit -v` would make it end the process."""
    if sys.platform != "linux":
        return
    import resource

    limit, statm = resource.getrlimit(resource.RLIMIT_AS)[0], Path("/proc/self/statm")
    if limit == resource.RLIM_INFINITY or not statm.exists():
        return
    used = int(statm.read_text().split()[0]) * resource.getpagesize()
    room = (limit - used) >> 20
    # Go reserves about 770 MB that it hardly touches, and 512 MB more if that fits at all.
    if room < 830 or 1150 < room < 830 + 512:
        raise EngineError(
            f"`ulimit -v` allows {limit >> 20} MB of address space, which leaves the engine no "
            f"room; allow at least {(used >> 20) + 2048} MB, or limit memory with `ulimit -d`"
        )


def _load() -> Library:
    global _loaded
    import cffi

    with _loading:
        if _loaded is not None:
            return _loaded
        shared, header = _locate()
        ffi = cffi.FFI()
        ffi.cdef(_declarations(header) + _ARROW_STREAM)
        _check_address_space()
        try:
            c: Any = ffi.dlopen(str(shared))  # the library keeps itself from being unloaded
        except OSError as error:
            raise EngineError(
                f"cannot load {shared}; reinstall atlaslearn, or run `make library` in a checkout"
            ) from error
        found = ffi.string(c.atl_version())
        if found != VERSION.encode():
            raise EngineError(
                f"{shared} is version {found!r}, but this package is {VERSION}; "
                "unset ATLASLEARN_LIBRARY, or reinstall atlaslearn"
            )
        _loaded = Library(ffi, c, os.getpid())
        return _loaded
