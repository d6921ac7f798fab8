"""Draws the pictures that no tutorial does. Usage: python picture.py pancreas_pca.h5ad"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import scanpy as sc
from PIL import Image

import atlaslearn as al


def pair(name, draw_left, draw_right):
    """Save two plots of the cell types side by side, with one legend."""
    figure, (left, right) = plt.subplots(1, 2, figsize=(12, 4.4), layout="constrained")
    draw_left(adata, "cell_type", ax=left)
    draw_right(adata, "cell_type", ax=right)
    left.get_legend().remove()
    path = Path(__file__).parents[2] / "docs/images" / name
    figure.savefig(path, dpi=120)
    # A palette makes the file a third of the size.
    Image.open(path).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(path)


adata = sc.read_h5ad(sys.argv[1])
sc.pp.neighbors(adata, 30, use_rep="X_pca")
sc.tl.umap(adata)
al.tl.analyze(adata, root="Ductal")
pair("pancreas.png", al.pl.streamlines, al.pl.lineages)
pair("pancreas-tree.png", al.pl.branches, al.pl.tree)
