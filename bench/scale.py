"""How learning grows with the points, in time and in memory, and with the threads."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import atlaslearn as al
import harness
import shapes

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--case", nargs=3, metavar=("FILE", "POINTS", "OPTIONS"), help="one run")
args = harness.arguments(__doc__, parser)
OPTIONS = {"given": {"dim": 2, "n_charts": 256}, "defaults": {}}


def one_run(file, n, options):
    X = np.load(file, mmap_mode="r")[: int(n)]
    X.max()  # pages the input in, so that it does not count as ours
    run = harness.measure(lambda: al.learn(X, n_threads=args.threads, **OPTIONS[options]), 3)
    error = np.sqrt(np.mean(run.value.support(shapes.klein(5_000, seed=1)).distance ** 2))
    cells = (
        f"{len(X):,}",
        f"{options}: {run.value.n_charts}",
        args.threads,
        f"{run.seconds:.2f} s",
        f"{1e6 * run.seconds / len(X):.2f} us",
        f"{run.megabytes:.0f} MB",
        f"{300 + 16 * len(X) / 1e6:.0f} MB",
        f"{error:.2g}",
    )
    print(("|" + " {:>13} |" * 8).format(*cells), flush=True)


def all_runs(file):
    sizes = [20_000, 200_000] if args.quick else [100_000, 1_000_000, 10_000_000]
    X = np.lib.format.open_memmap(file, "w+", np.float32, (sizes[-1], 9))
    for start in range(0, len(X), 100_000):
        X[start : start + 100_000] = shapes.klein(100_000, 0.05, seed=start)
    X.flush()
    print("\nlearn, Klein with noise 0.05, from a memory-mapped float32 file\n")
    names = "points", "charts", "threads", "time", "a point", "memory", "its limit", "RMS error"
    print(("|" + " {:>13} |" * 8).format(*names), "|" + f" {'-' * 13} |" * 8, sep="\n", flush=True)
    runs = [(n, options, args.threads) for options in OPTIONS for n in sizes]
    # Each in a process of its own, so that its memory is its own.
    for n, options, threads in runs + [(n, "given", 1) for n in sizes[1:]]:
        case = ["--case", file, str(n), options, "--threads", str(threads)]
        subprocess.run([sys.executable, __file__, *case], check=True)


if args.case:
    one_run(*args.case)
else:
    with tempfile.TemporaryDirectory() as folder:
        all_runs(Path(folder, "klein.npy"))
