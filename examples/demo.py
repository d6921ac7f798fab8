"""The whole analysis of some cells: their tree, fates and genes, as pictures and tables."""

import argparse
from pathlib import Path

import anndata
import matplotlib.pyplot as plt

import atlaslearn as al

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("data", nargs="?", help="an .h5ad with a PCA; by default, simulated cells")
parser.add_argument("--root", help="a cell type or a cell; not needed with velocities or --time")
parser.add_argument("--time", help="the column of collection times")
parser.add_argument("--color", help="the column of cell types")
parser.add_argument("--compare", nargs=2, metavar=("CONDITION", "SAMPLE"), help="two columns")
parser.add_argument("--out", type=Path, default=Path("build/out/demo"))
args = parser.parse_args()


def save(name):
    plt.savefig(args.out / f"{name}.png", dpi=110, bbox_inches="tight")
    plt.close()


if args.data:
    adata = anndata.read_h5ad(args.data)
else:
    adata, args.compare = al.datasets.branching_cells(), args.compare or ["condition", "sample"]
try:
    al.tl.analyze(adata, args.root, time=args.time, groupby=args.color)
except al.InputError as error:
    parser.error(str(error))
args.out.mkdir(parents=True, exist_ok=True)
print(adata.uns["atlas_branches"]["edges"].to_string(index=False))
color = adata.uns["atlas_states"]["params"].get("groupby") or None
for plot in al.pl.branches, al.pl.tree:
    plot(adata, color, show=False)
    save(plot.__name__)

if "atlas_fates" in adata.obsm:  # a cycle has none
    al.pl.fates(adata, show=False)
    save("fates")
    if adata.X is not None and adata.n_vars:
        genes = al.tl.dynamic_genes(adata)
        genes.to_csv(args.out / "genes.csv")
        print(genes.head())
        al.pl.gene_trends(adata, list(genes.index[:8]), show=False)
        save("genes")
    if args.compare:
        al.tl.compare(adata, *args.compare)
        al.pl.compare(adata, show=False)
        save("compare")
print(f"saved in {args.out}")
