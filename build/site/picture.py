"""Draws the README's picture. Usage: python build/site/picture.py pancreas_pca.h5ad"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import scanpy as sc

import atlaslearn as al

adata = sc.read_h5ad(sys.argv[1])
sc.pp.neighbors(adata, 30, use_rep="X_pca")
sc.tl.umap(adata)
al.tl.learn(adata)
al.tl.lineages(adata)
figure, (left, right) = plt.subplots(1, 2, figsize=(12, 4.4), layout="constrained")
al.pl.streamlines(adata, "cell_type", basis="umap", ax=left)
al.pl.lineages(adata, "cell_type", basis="umap", ax=right)
left.get_legend().remove()
figure.savefig(Path(__file__).parents[2] / "docs/images/pancreas.png", dpi=90)
