"""Paths of dynamo's own pancreas field, on the atlas and by dynamo.pd.fate.

The data are from Bastidas-Ponce et al. 2019.
"""

import dynamo as dyn
import numpy as np
from scipy.spatial import cKDTree

import _paths
import atlaslearn as al
import harness

args = harness.arguments(__doc__)


def compare(path):
    dyn.dynamo_logger.main_silence()
    adata = dyn.read_h5ad(path)
    if args.quick:
        adata = adata[::3, ::3].copy()
    dyn.pp.Preprocessor().preprocess_adata(adata, recipe="monocle")
    dyn.tl.dynamics(adata, model="deterministic", cores=1)
    dyn.tl.neighbors(adata)
    dyn.tl.cell_velocities(adata, basis="pca")
    dyn.vf.VectorField(adata, basis="pca")
    X = adata.obsm["X_pca"].astype(np.float64)
    tree = cKDTree(X)
    start = list(adata.obs_names[adata.obs["cell_type"] == _paths.START])
    start = start[: 10 if args.quick else 309]

    def three_lines():
        al.tl.learn(adata, n_threads=args.threads)
        al.tl.integrate(adata, start, verbose=False, n_threads=args.threads)
        return adata.uns["atlas_paths"]

    def fate(**options):
        dyn.pd.fate(adata, start, basis="pca", direction="forward", **options)
        return np.hstack(adata.uns.pop("fate_pca")["prediction"]).T[::5]

    ours = harness.measure(three_lines)
    same = harness.measure(lambda: fate(t_end=ours.value["times"][-1], interpolation_num=500))
    own = harness.measure(fate)
    gap = al.tl.get_field(adata)(X) - dyn.vf.vector_field_function(X, adata.uns["VecFld_pca"])
    harness.heading(f"{len(start)} paths of dynamo's pancreas field", args.threads)
    runs = {
        "`al.tl.learn` and `al.tl.integrate`": (ours, ours.value["points"][:, ::5]),
        "`dyn.pd.fate`, to the same end time": (same, same.value),
        "`dyn.pd.fate`, with its defaults": (own, own.value),
    }
    rows = []
    for name, (run, points) in runs.items():
        harness.row(name, run, ours=None if run is ours else ours)
        spacings, passed = _paths.among(points, X, adata.obs["cell_type"])
        rows.append([name, f"{spacings:.2f}", f"{passed:.0%}"])
    harness.table("How they lie among the cells", ["Paths of that field", *_paths.COLUMNS], rows)
    print(f"\nour value of its field differs from its own by at most {np.abs(gap).max():.1e}")

    al.tl.fixed_points(adata, verbose=False)
    dyn.vf.topography(adata, basis="pca")
    found = {"al.tl.fixed_points": adata.uns["atlas_fixed_points"]["points"]}
    found["dyn.vf.topography"] = adata.uns["VecFld_pca"]["Xss"]
    usual = np.quantile(tree.query(X, 2)[0][:, 1], 0.99)
    for name, points in found.items():
        share = np.mean(tree.query(np.reshape(points, (-1, X.shape[1])))[0] <= usual)
        print(f"{name}: {share:.0%} of {len(points)} are as near to a cell as 99% of cells are")


compare(harness.data("pancreas_counts.h5ad"))
