"""`al.tl.analyze` from a root, on ever more cells drawn from the pancreas's neighbourhoods.

Each size runs in a process of its own, so that its peak memory is its own. The largest is read from
a Zarr array, in blocks. The data are from Bastidas-Ponce et al. 2019.
"""

import multiprocessing
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import anndata
import dask.array as da
import numpy as np
import pandas as pd
import zarr

import atlaslearn as al
import harness

# isort: split
import thick


def megabytes(value):
    if isinstance(value, pd.DataFrame):
        return value.memory_usage(index=False).sum() / 1e6
    return value.nbytes / 1e6


def analyse(path, types, lazy, threads):
    """Return the seconds, the memory beyond the results, that of the results, and the ends."""
    X = da.from_zarr(path) if lazy else zarr.open(path)[:]
    adata = anndata.AnnData(obs=pd.DataFrame({"cell_type": types}).rename(str), obsm={"X_pca": X})
    root = int(np.flatnonzero(types == "Ductal")[0])
    al.learn(al.Sphere(2).sample(100))  # loads the engine
    run = harness.measure(lambda: al.tl.analyze(adata, root, verbose=False, n_threads=threads))
    results = sum(megabytes(adata.obsm[key]) for key in adata.obsm if key != "X_pca")
    results += megabytes(adata.obs.drop(columns="cell_type"))
    ends = ", ".join(sorted(adata.obs["atlas_terminal"].cat.categories))
    return run.seconds, run.megabytes - results, results, ends


def write(path, pancreas, n, block):
    """Store n cells, and return their types."""
    array, types = zarr.open(path, mode="w", shape=(n, 30), chunks=(block, 30), dtype="f4"), []
    for first in range(0, n, block):
        part = thick.enlarged(pancreas, block, seed=first)
        array[first : first + block] = part.obsm["X_pca"]
        types.append(part.obs["cell_type"])
    return pd.api.types.union_categoricals(types)


if __name__ == "__main__":
    args = harness.arguments(__doc__)
    pancreas, rows = anndata.read_h5ad(harness.data("pancreas_pca.h5ad")), []
    for n, lazy in (100_000, False), (1_000_000, False), (10_000_000, True):
        n //= 20 if args.quick else 1
        with tempfile.TemporaryDirectory() as folder:
            path = str(Path(folder, "X.zarr"))
            types = write(path, pancreas, n, min(n, 250_000))
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                seconds, *sizes, ends = pool.submit(
                    analyse, path, types, lazy, args.threads
                ).result()
        sizes = (f"{size:,.0f}" for size in (n * 30 * 4 / 1e6, *sizes))
        rows.append([f"{n:,}" + ", from Zarr" * lazy, f"{seconds:.1f}", *sizes, ends])
    columns = [
        "Cells",
        "Seconds",
        "MB of components",
        "Peak MB beyond the results",
        "MB of results",
    ]
    harness.table(f"al.tl.analyze, on {args.threads} threads", [*columns, "Ends"], rows)
