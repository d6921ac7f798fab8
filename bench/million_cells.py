"""The single-cell tools on a million generated cells in 30 dimensions, against the known truth."""

import numpy as np

import atlaslearn as al
import harness
import shapes

# isort: split
import branching

args = harness.arguments(__doc__)
adata = branching.cells(20_000 if args.quick else 1_000_000)
for key in list(adata.obsm):
    adata.obsm[key] = shapes.rotate(adata.obsm[key], 30).astype(np.float32)
noise = np.random.default_rng(0).standard_normal((adata.n_obs, 30), np.float32)
adata.obsm["X_pca"] += 0.005 * noise
obs, threads = adata.obs, {"n_threads": args.threads}

harness.heading(f"{adata.n_obs:,} cells x 30", args.threads)
run = harness.measure(lambda: al.tl.learn(adata, **threads))
harness.row("tl.learn", run, f"dim {al.tl.get_atlas(adata).dim}")

run = harness.measure(lambda: al.tl.get_field(adata, **threads))
field = run.value
harness.row("tl.get_field", run, f"relative residual {field.summary['residual']:.3f}")

run = harness.measure(lambda: al.tl.fates(adata, field=field, noise=0.5, t_end=4, **threads))
stem = (obs["cell_type"] == "stem").to_numpy()
miss = adata.obsm["atlas_fates"]["left"][stem] - branching.left_probability(obs["y"][stem], 0.5)
harness.row("tl.fates", run, f"mean error {miss.abs().mean():.3f}")

run = harness.measure(lambda: al.tl.pseudotime(adata, 0, **threads))
truth = np.hypot(obs["x"] - obs["x"].iloc[0], obs["y"] - obs["y"].iloc[0])
miss = adata.obs["atlas_pseudotime"] - truth / truth.max()
harness.row("tl.pseudotime", run, f"error at most {miss.abs().max():.3f}")
