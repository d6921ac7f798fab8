"""Drivers and trends of sparse genes, beside SciPy's product of the genes with the fates."""

import time

import anndata
import numpy as np
import pandas as pd
from scipy import sparse

import atlaslearn as al
import harness

DENSITY, FATES, COMPONENTS = 0.1, 3, 30
TARGETS = {"drivers": 2, "gene_trends": 10}


def traced_cells(n, threads):
    """Return the cells of a trunk that forks in three, with their fates and lineages."""
    rng = np.random.default_rng(0)
    along, branch = rng.uniform(0, 2, n), rng.integers(FATES, size=n)
    X = rng.normal(0, 0.3, (n, COMPONENTS)).astype(np.float32)
    X[:, 0] += 6 * np.minimum(along, 1)
    X[np.arange(n), 1 + branch] += 6 * np.maximum(along - 1, 0)
    types = np.where(along > 1.8, np.char.add("end", branch.astype(str)), "other")
    obs = pd.DataFrame({"cell_type": pd.Categorical(types), "along": along}, map(str, range(n)))
    adata = anndata.AnnData(obs=obs, obsm={"X_pca": X})
    al.tl.learn(adata, n_threads=threads)
    al.tl.direction(adata, pseudotime="along", verbose=False, n_threads=threads)
    ends = [f"end{k}" for k in range(FATES)]
    al.tl.lineages(adata, int(along.argmin()), terminal=ends, verbose=False, n_threads=threads)
    return adata


def random_genes(n, genes):
    rng = np.random.default_rng(1)
    parts = []
    for rows in np.array_split(np.arange(n), 50):
        draws = rng.random((len(rows), genes), dtype=np.float32)
        parts.append(sparse.csr_matrix(np.maximum(0, 1 - draws / DENSITY) * 4))
    return sparse.vstack(parts, "csr")


def timed(work):
    """Return the best of some runs, and the least processor time that one took."""
    used = []

    def counted():
        start = time.process_time()
        work()
        used.append(time.process_time() - start)

    return harness.measure(counted, repeats=5).seconds, min(used)


def compare(adata, threads):
    fates = adata.obsm["atlas_fates"].to_numpy()
    runs = {
        "SciPy, X.T @ fates": timed(lambda: adata.X.T @ fates),
        "drivers": timed(lambda: al.tl.drivers(adata, "end0", n_threads=threads)),
        "gene_trends": timed(lambda: al.tl.gene_trends(adata, n_threads=threads)),
    }
    product, _ = runs["SciPy, X.T @ fates"]
    for name, (seconds, used) in runs.items():
        target = f"at most {TARGETS[name]}x" if name in TARGETS else ""
        times = f"{1e3 * seconds:.0f} ms", f"{1e3 * used:.0f} ms"
        yield adata.X.format.upper(), name, *times, f"{seconds / product:.2f}x", target


def main():
    args = harness.arguments(__doc__)
    n, genes = (5_000, 200) if args.quick else (100_000, 2_000)
    cells, X = traced_cells(n, args.threads), random_genes(n, genes)
    rows = []
    for form in "csr", "csc":
        adata = anndata.AnnData(X.asformat(form), cells.obs, obsm=dict(cells.obsm), uns=cells.uns)
        rows += compare(adata, args.threads)
    harness.table(
        f"{genes:,} float32 genes, {DENSITY:.0%} non-zero, on {n:,} cells with {FATES} fates "
        f"(threads: {args.threads})",
        ["format", "method", "time", "processor time", "over SciPy's", "target"],
        rows,
    )


if __name__ == "__main__":
    main()
