"""The paper's RNA velocity analysis: 30 PCs, 30 charts of dimension 5, paths from the stem cells.

Pass the file of dynamo.sample_data.hematopoiesis() (Qiu et al. 2022). This script has never
been run on that file, only on the pancreas, with --start "Ngn3 high EP".
"""

import argparse
from pathlib import Path

import anndata
import matplotlib.pyplot as plt
import pandas as pd

import atlaslearn as al

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("data", type=Path, help="an .h5ad as dynamo or scVelo leaves it")
parser.add_argument("--groupby", default="cell_type")
parser.add_argument("--start", default="HSC")
parser.add_argument("--t-end", type=float, help="the paper has 500; by default it is chosen")
parser.add_argument("--method", choices=["default", "paper"], default="default")
parser.add_argument("--out", type=Path, default=Path("build/out/hematopoiesis.png"))
args = parser.parse_args()

adata = anndata.read_h5ad(args.data)
# The paper takes linear charts for this analysis.
degree = 1 if args.method == "paper" else None
al.tl.learn(adata, dim=5, n_charts=30, n_pcs=30, method=args.method, degree=degree)
al.tl.integrate(adata, {args.groupby: args.start}, args.t_end, groupby=args.groupby)

paths = adata.uns["atlas_paths"]
print(f"mean distance to the nearest cell: {paths['distance'].mean():.2f}")
print(f"mean distance from a cell to the atlas: {adata.obs['atlas_residual'].mean():.2f}")
types = adata.obs[args.groupby]
passed = {step: types[paths["nearest"][:, step]].value_counts() for step in (0, 50, 100, 250, 500)}
print("\npaths nearest each type, by step\n", pd.DataFrame(passed), sep="")

figure, (left, right) = plt.subplots(1, 2, figsize=(13, 4.8), layout="constrained")
al.pl.trajectories(adata, color=args.groupby, ax=left)
al.pl.distances(adata, ax=right)
args.out.parent.mkdir(parents=True, exist_ok=True)
figure.savefig(args.out, dpi=110)
print(f"saved {args.out}")
