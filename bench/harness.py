"""What the benchmarks share: options, measurement and the table.

args = harness.arguments(__doc__)
ours = harness.measure(lambda: al.learn(X, n_threads=args.threads), repeats=3)
peer = harness.measure(lambda: cKDTree(X).query(X, 15, workers=args.threads))
harness.heading("learn, Klein, 10,000 x 9", args.threads)
harness.row("atlaslearn", ours, accuracy="RMS 0.002")
harness.row("cKDTree", peer, ours=ours, target=2)
"""

import argparse
import gc
import os
import re
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

# The benchmarks use the tests' generated shapes.
sys.path.append(str(Path(__file__).resolve().parents[1] / "bindings/python/tests"))


class Measurement(NamedTuple):
    value: Any  # what the last run returned
    seconds: float  # the best run's wall-clock time
    megabytes: float  # the most that a run added to the process's resident memory


def arguments(description: str | None, parser: argparse.ArgumentParser | None = None):
    """Parse --quick and --threads, and any options already on the parser."""
    parser = parser or argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="small sizes, to check that it runs")
    parser.add_argument("--threads", type=int, default=len(os.sched_getaffinity(0)))
    return parser.parse_args()


def data(name: str) -> Path:
    """Return a real data set's path, or end the benchmark, saying why."""
    folder = os.environ.get("ATLASLEARN_DATA")
    if not folder:
        print(f"skipped: needs {name}; set ATLASLEARN_DATA to its folder")
        sys.exit(0)
    return Path(folder) / name


def _resident(field: str) -> float:
    found = re.search(rf"{field}:\s*(\d+) kB", Path("/proc/self/status").read_text())
    return int(found[1]) * 1024 / 1e6


def measure(work: Callable[[], Any], repeats: int = 1) -> Measurement:
    """Time the work, and take its peak memory from the kernel, which sees Go's and C's too.

    Memory that an earlier run left with an allocator is reused unseen, so measure
    the largest case first, or in a process of its own.
    """
    seconds, megabytes, value = float("inf"), 0.0, None
    for _ in range(repeats):
        value = None
        gc.collect()
        Path("/proc/self/clear_refs").write_text("5")  # resets the peak
        before, start = _resident("VmRSS"), time.perf_counter()
        value = work()
        seconds = min(seconds, time.perf_counter() - start)
        megabytes = max(megabytes, _resident("VmHWM") - before)
    return Measurement(value, seconds, megabytes)


def _print_row(*cells: str) -> None:
    print("| {:<40} | {:>10} | {:>9} | {:<30} | {:<22} |".format(*cells), flush=True)


def heading(case: str, threads: int) -> None:
    """Start a case's table."""
    print(f"\n{case} ({threads} thread{'s' * (threads != 1)})\n")
    _print_row("method", "time", "memory", "accuracy", "time over ours")
    _print_row(*("-" * width for width in (40, 10, 9, 30, 22)))


def row(
    method: str,
    run: Measurement,
    accuracy: str = "",
    *,
    ours: Measurement | None = None,
    target: float | None = None,
) -> None:
    """Print one method. For a peer, pass our run, and the ratio that we aim at."""
    ratio = f"{run.seconds / ours.seconds:.2f}x" if ours else ""
    if ours and target:
        ratio += f" (target {target:g}x)"
    duration = f"{run.seconds:.2f} s" if run.seconds >= 1 else f"{1e3 * run.seconds:.3g} ms"
    _print_row(method, duration, f"{run.megabytes:.0f} MB", accuracy, ratio)


def show(title, runs, digits=2):
    """Print the range, over the runs, of each of their figures."""
    runs = np.reshape(runs, (len(runs), -1))
    ends = [[f"{v:.{digits}f}" for v in (column.min(), column.max())] for column in runs.T]
    print(f"  {title:<52}", ", ".join(" to ".join(dict.fromkeys(e)) for e in ends), flush=True)


def table(title: str, columns: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a table in Markdown, as the manual has it."""
    print(f"\n{title}\n")
    for cells in (columns, ["---"] * len(columns), *rows):
        print("|" + "".join(f" {cell} |" if cell else " |" for cell in cells), flush=True)


def span(values: Any, form: str = ".2f") -> str:
    """Return the range of a figure over the runs."""
    return " to ".join(dict.fromkeys(format(end(values), form) for end in (np.min, np.max)))
