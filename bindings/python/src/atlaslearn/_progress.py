"""Follows a long call from the caller's own thread, which stays free to answer Ctrl-C."""

from __future__ import annotations

import sys
import time
from typing import Any

from ._library import library

#: How long a call may keep Python waiting before it looks for signals.
POLL_MS = 50

_BAR_AFTER_SECONDS = 2.0


def follow(state: Any, progress: bool | None) -> int:
    """Wait for a running call and return its status, with a bar if it is wanted."""
    ffi, c, _ = library()
    if progress is None and not _someone_watches():
        progress = False
    show_from = time.monotonic() + (0 if progress else _BAR_AFTER_SECONDS)
    bar: Any = None
    try:
        while True:
            if progress is not False and state.stage and time.monotonic() >= show_from:
                bar = _draw(bar, ffi.string(state.stage).decode(), state.done, state.total)
            if (status := c.atl_wait(state)) != c.ATL_RUNNING:
                return int(status)
    finally:
        if bar is not None:
            bar.close()


def _someone_watches() -> bool:
    return "ipykernel" in sys.modules or (hasattr(sys.stderr, "isatty") and sys.stderr.isatty())


def _draw(bar: Any, stage: str, done: int, total: int) -> Any:
    if bar is None:
        from tqdm.auto import tqdm

        bar = tqdm(desc=stage, total=total, initial=done, leave=False)
    elif (bar.desc, bar.total) != (stage, total) or done < bar.n:
        bar.desc = stage
        bar.reset(total=total)
    bar.update(min(done, total) - bar.n)
    return bar
