"""Fates beside a closed form and CellRank, and pseudotime beside scanpy's dpt.

The pancreas data are from Bastidas-Ponce et al. 2019.
"""

import cellrank as cr
import numpy as np
import pandas as pd
import scanpy as sc
from scipy.stats import spearmanr

import atlaslearn as al
import harness

# isort: split
import branching

TERMINAL = ["Alpha", "Beta", "Delta", "Epsilon"]
STAGES = ["Ductal", "Ngn3 low EP", "Ngn3 high EP", "Pre-endocrine"]

args = harness.arguments(__doc__)
common = {"verbose": False, "n_threads": args.threads}


def generated():
    adata = branching.cells(5000)
    al.tl.learn(adata)
    stem = adata.obs[adata.obs["cell_type"] == "stem"]
    harness.heading("fates on a generated branching flow", args.threads)
    few = stem[stem["y"].abs() < 0.8][: 3 if args.quick else 10]
    for name, cells in [("own paths", few), ("pooled paths", stem)][: 1 if args.quick else 2]:
        run = harness.measure(lambda c=cells: al.tl.fates(adata, c.index, noise=0.5, **common))
        found = adata.obsm["atlas_fates"].loc[cells.index, "left"]
        miss = np.abs(found - branching.left_probability(cells["y"], 0.5))
        accuracy = f"error {miss.mean():.3f}, at most {miss.max():.3f}"
        harness.row(f"{len(cells)} starts, {name}", run, accuracy)


def cellrank(adata, kernel):
    """Absorb in every cell of the terminal types, as our paths are."""
    estimator = cr.estimators.GPCCA(kernel)
    estimator.set_terminal_states(adata.obs["cell_type"].cat.set_categories(TERMINAL))
    estimator.compute_fate_probabilities(solver="direct", use_petsc=False, show_progress_bar=False)
    found = estimator.fate_probabilities
    return pd.DataFrame(found.X, adata.obs_names, list(found.names))


def fates(adata):
    start = adata.obs_names[adata.obs["cell_type"] == "Ngn3 high EP"]

    def ours():
        n_paths = 1 if args.quick else None
        al.tl.fates(adata, start, terminal=TERMINAL, n_paths=n_paths, **common)
        return adata.obsm["atlas_fates"]

    def velocity_kernel():
        pcs = sc.AnnData(adata.obsm["X_pca"], obs=adata.obs, obsp=dict(adata.obsp))
        pcs.uns["neighbors"] = adata.uns["neighbors"]
        pcs.layers.update({"Ms": pcs.X, "velocity": adata.obsm["velocity_pca"]})
        kernel = cr.kernels.VelocityKernel(pcs)
        return cellrank(pcs, kernel.compute_transition_matrix(show_progress_bar=False))

    def our_chain():
        al.tl.transition_matrix(adata, n_threads=args.threads)
        return cellrank(adata, cr.kernels.PrecomputedKernel(adata, obsp_key="atlas_transitions"))

    harness.heading(f"mean fate of Ngn3 high EP: {', '.join(TERMINAL)}", args.threads)
    for name, work in {
        "al.tl.fates": ours,
        "CellRank, its velocity kernel": velocity_kernel,
        "CellRank, al.tl.transition_matrix": our_chain,
    }.items():
        run = harness.measure(work)
        harness.row(name, run, " ".join(f"{p:.3f}" for p in run.value.loc[start, TERMINAL].mean()))


def pseudotime(adata):
    X, types = adata.obsm["X_pca"], adata.obs["cell_type"]
    stage = [STAGES.index(name) if name in STAGES else len(STAGES) for name in types]
    ductal = np.flatnonzero(types == "Ductal")
    adata.uns["iroot"] = ductal[np.linalg.norm(X[ductal] - X[ductal].mean(0), axis=1).argmin()]

    def order(key):
        return f"rank correlation {spearmanr(adata.obs[key], stage).statistic:.3f}"

    ours = harness.measure(lambda: al.tl.pseudotime(adata, n_threads=args.threads))
    peer = harness.measure(lambda: (sc.tl.diffmap(adata), sc.tl.dpt(adata)))
    harness.heading("pseudotime from the most central ductal cell", args.threads)
    harness.row("al.tl.pseudotime", ours, order("atlas_pseudotime"))
    harness.row("sc.tl.diffmap and sc.tl.dpt", peer, order("dpt_pseudotime"), ours=ours)


generated()
pancreas = sc.read_h5ad(harness.data("pancreas_pca.h5ad"))
pancreas.X = np.empty(pancreas.shape)  # it has no genes, and CellRank needs an X
sc.pp.neighbors(pancreas, n_neighbors=30, use_rep="X_pca")
al.tl.learn(pancreas, n_threads=args.threads)
print(f"\nthe pancreas, with defaults: {al.tl.get_atlas(pancreas)}")
pseudotime(pancreas)
fates(pancreas)
