"""Rerun the paper's experiments with its method, our default and its competitors.

The tables are printed, and the figures go to build/out/paper.
"""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
FIGURES = ROOT / "build/out/paper"
EXPERIMENTS = {
    "Grassmann means": ["grassmann.py"],
    "Persistent homology": ["homology.py"],
    "Geodesic distances": ["distances.py", "--only", "accuracy", "--embeddings"],
    "The principal boundary": ["boundary.py"],
    "RNA velocity on the pancreas": ["pancreas.py", "--only", "accuracy"],
}


def run(title, script, *arguments):
    print(f"\n## {title}", flush=True)
    environment = {**os.environ, "MPLBACKEND": "Agg"}
    subprocess.run([sys.executable, script, *arguments], check=True, env=environment)


FIGURES.mkdir(parents=True, exist_ok=True)
for title, (script, *arguments) in EXPERIMENTS.items():
    run(title, ROOT / "bench" / script, *arguments, "--figures", FIGURES, *sys.argv[1:])
if folder := os.environ.get("ATLASLEARN_DATA"):
    patches, figure = Path(folder, "image_patches.npy"), FIGURES / "image_patches.png"
    run("Real image patches", ROOT / "examples/image_patches.py", patches, "--out", figure)
print(f"\nthe figures are in {FIGURES.relative_to(ROOT)}")
