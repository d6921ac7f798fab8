"""Rerun the paper's experiments with its method, our default and its competitors.

The tables are printed, and the pictures are written to a folder.
"""

import argparse
import importlib
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.append(str(ROOT / "bench"))

import harness  # noqa: E402

# Each is a module of this folder with a function run(args).
EXPERIMENTS = [
    "domains",
    "means",
    "geodesics",
    "principal",
    "svm",
    "homology",
    "convergence",
    "dimension",
    "velocity",
    "patches",
]

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--only", nargs="+", choices=EXPERIMENTS, default=EXPERIMENTS)
parser.add_argument("--figures", type=Path, default=ROOT / "build/out/paper", help="the folder")
args = harness.arguments(None, parser)
args.figures.mkdir(parents=True, exist_ok=True)
for name in args.only:
    experiment = importlib.import_module(name)
    print(f"\n## {name}: {experiment.__doc__.splitlines()[0]}", flush=True)
    try:
        experiment.run(args)
    except SystemExit as stop:  # an experiment without its data says so, and the rest go on
        if stop.code:
            raise
print(f"\nthe pictures are in {args.figures}")
