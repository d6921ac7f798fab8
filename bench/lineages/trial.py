"""Run one method on one case, and time it."""

import contextlib
import io
import time
from typing import NamedTuple

import numpy as np
import psutil

from task import Answer, Task

# From this many cells scanpy finds neighbours by other code, which Numba must compile too.
APPROXIMATE = 8192
_warm = set()


class Trial(NamedTuple):
    answer: Answer | None
    error: str | None
    threads: int
    cpu: float = np.nan
    wall: float = np.nan


def run(method, case, seed, threads):
    """Return the trial. A peer's first is run twice, so that compiling is not timed."""
    function = getattr(method.load(), method.function)
    kind = (function, case.cells.n_obs >= APPROXIMATE, "velocity_pca" in case.cells.obsm)
    if method.is_peer and kind not in _warm:
        _warm.add(kind)
        run(method, case, seed, threads)
    task = Task(case.cells.copy(), case.roots, seed, threads, **_told(method, case.truth))
    cpu, wall = _cpu_seconds(), time.perf_counter()
    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            answer = function(task)
    except Exception as error:
        return Trial(None, f"{type(error).__name__}: {error}", threads)
    return Trial(answer, None, threads, _cpu_seconds() - cpu, time.perf_counter() - wall)


def _told(method, truth):
    if method.told is None:
        return {}
    tips = {end: np.flatnonzero(truth.obs["tip"] == end) for end in truth.uns["ends"]}
    return {method.told: {"n_ends": len(tips), "tips": tips}[method.told]}


def _cpu_seconds():
    """Return the time of this process and its workers, living or ended."""
    process, total = psutil.Process(), 0.0
    for each in (process, *process.children(recursive=True)):
        with contextlib.suppress(psutil.NoSuchProcess):
            total += sum(each.cpu_times()[:4])
    return total
