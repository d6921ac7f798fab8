"""Ends, fates and order with the labels hidden, beside CellRank, Palantir, PAGA and Slingshot.

A figure is the mean over three seeds, and in brackets that of the worst. --quick takes one seed.
docs/accuracy.md says how each peer is run.
"""

import argparse
import os
import sys
import warnings
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1]))

import pandas as pd
from threadpoolctl import threadpool_limits

import cache
import harness
import methods
import suites
import tables
import trial


def measure(suite, rows):
    """Return a record for each method on each of a suite's cases, with each seed."""
    chosen = [method for method in rows if not (args.no_peers and method.is_peer)]
    words = [word.lower() for word in args.method]
    chosen = [method for method in chosen if any(word in method.name.lower() for word in words)]
    records = []
    for seed in range(1 if args.quick else 3):
        for case in suite(seed):
            for method in chosen:
                done = attempt(method, case, seed)
                if done.error:
                    where = f"{method.name} on {case.name}, seed {seed}"
                    print(f"{where}: {done.error.splitlines()[0]}", file=sys.stderr)
                records.append(tables.record(method, case, seed, done, args.threads))
    return pd.DataFrame(records)


def attempt(method, case, seed):
    def work():
        with warnings.catch_warnings(record=True):
            method.load()  # the limit reaches only the libraries that are loaded
        with threadpool_limits(args.threads), warnings.catch_warnings(record=True):
            return trial.run(method, case, seed, args.threads)

    return cache.kept(method, case, seed, work, args.fresh) if method.is_peer else work()


def show_trees(records):
    for name, own in records.groupby("case", sort=False):
        tables.summary(f"{name}, from a root", own, found=True, seconds=True)
    tables.summary("The real trees, from a root", records)
    tables.by_case("Ends, F1, on each real tree", records, "ends")
    tables.calibration("Our ends on the real trees", records)


def show_pancreas(records):
    tables.summary("The pancreas, with scVelo's gene velocities", records, found=True)


def show_simulations(records):
    tables.summary("Simulations, from the roots", records)
    tables.by_case("Ends, F1, by shape", records, "ends", records["case"].str.split("/").str[0])
    tables.calibration("Our ends in the simulations", records)


def show_velocities(records):
    tables.summary("Simulations, with velocities", records)


def show_times(records):
    tables.by_case("Time courses: rank correlation of pseudotime with time", records, "order")


PARTS = {
    "simulations": (suites.simulations, methods.FROM_ROOTS, show_simulations),
    "velocities": (suites.velocities, methods.FROM_VELOCITIES, show_velocities),
    "trees": (suites.trees, methods.FROM_ROOTS, show_trees),
    "pancreas": (suites.pancreas, methods.FROM_VELOCITIES, show_pancreas),
    "times": (suites.times, methods.ORDERINGS, show_times),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--method", nargs="+", default=[""], help="only rows with such a name")
    parser.add_argument("--no-peers", action="store_true")
    parser.add_argument("--fresh", action="store_true", help="run the peers again, to time them")
    args = harness.arguments(__doc__, parser)
    os.environ["NUMBA_NUM_THREADS"] = str(args.threads)
    warnings.simplefilter("ignore")
    for part in args.only:
        suite, rows, show = PARTS[part]
        if len(records := measure(suite, rows)):
            show(records)
            tables.seconds(f"Seconds for a case of {part}, with --threads {args.threads}", records)
