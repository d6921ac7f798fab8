"""A direction from times, drivers and fixed points, with default arguments."""

import argparse
import warnings

import anndata
import numpy as np
import ot
from scipy.spatial.distance import cdist

import atlaslearn as al
import harness

# isort: split
import islets
import thick
import toggle
from harness import show, span

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--only", choices=["times", "memory", "drivers", "switch"])
args = harness.arguments(__doc__, parser)
SEEDS = range(2 if args.quick else 5)
warnings.simplefilter("ignore")


def read(name):
    return anndata.read_h5ad(harness.data(f"{name}.h5ad"))


def left_out(adata, before, time, after, seed):
    """Return the distance of carried cells from the true ones, over that of exact transport."""
    X, times = adata.obsm["X_pca"].astype(float), adata.obs["time"].to_numpy()
    first, truth, last = (X[times == t] for t in (before, time, after))
    plan = ot.emd([], [], cdist(first, last, "sqeuclidean"))
    (i, j), share = np.nonzero(plan), (time - before) / (after - before)
    midpoint = ot.emd2(plan[i, j], [], cdist((1 - share) * first[i] + share * last[j], truth))
    rest = adata[times != time].copy()
    al.tl.learn(rest, random_state=seed)
    al.tl.direction(rest, "time", random_state=seed, verbose=False)
    ratios = []
    for ambient in False, True:
        al.tl.integrate(rest, {"time": before}, time - before, 2, ambient=ambient, verbose=False)
        ratios.append(ot.emd2([], [], cdist(rest.uns["atlas_paths"]["points"][:, -1], truth)))
    return np.array(ratios) / midpoint


def times():
    print("\nWasserstein-1 to a time left out, over exact transport's: on the atlas, and without")
    runs = []
    for name in "hayashi_mesc", "chu_endoderm", "guo_embryo":
        adata = read(f"cells/{name}")
        known = np.unique(adata.obs["time"])
        triples = list(zip(known, known[1:], known[2:], strict=False))
        runs.append([[left_out(adata, *triple, seed) for triple in triples] for seed in SEEDS])
        show(name, np.mean(runs[-1], axis=1))
    show("all", np.concatenate(runs, axis=1).mean(axis=1), 3)


def memory():
    adata = thick.enlarged(read("pancreas_pca"), 100_000)
    order = ["Ductal", "Ngn3 low EP", "Ngn3 high EP", "Pre-endocrine"]
    adata.obs["day"] = adata.obs["cell_type"].astype(str).map(lambda t: [*order, t].index(t))
    al.tl.learn(adata)
    harness.heading("100,000 cells at five times", args.threads)
    harness.row("direction", harness.measure(lambda: al.tl.direction(adata, "day", verbose=False)))


def drivers():
    import _peers

    whole, runs = islets.after_scvelo(harness.data("")), {}
    markers = {"Alpha": ["Gcg", "Arx"], "Beta": ["Ins1", "Ins2", "Pdx1"]}
    for seed in SEEDS:
        adata = thick.subsample(whole, seed)
        kernel = _peers.velocity_kernel(_peers.with_neighbors(adata, seed), args.threads)
        estimator = _peers.absorbing(kernel, thick.TERMINAL)
        _peers.solve_fates(estimator)
        correlations = estimator.compute_lineage_drivers()
        al.tl.learn(adata, random_state=seed)
        for ends, terminal in ("found", None), ("given", thick.TERMINAL):
            al.tl.fates(adata, terminal=terminal, random_state=seed, verbose=False)
            for fate, genes in markers.items():
                ours = al.tl.drivers(adata, fate, random_state=seed, verbose=False).index
                theirs = correlations[f"{fate}_corr"].sort_values(ascending=False).index
                ranks = [1 + np.flatnonzero(ranked.isin(genes))[0] for ranked in (ours, theirs)]
                shared = len(ours[:50].intersection(theirs[:50]))
                runs.setdefault((f"{fate} ({', '.join(genes)})", ends), []).append([*ranks, shared])
    columns = ["Fate (its markers)", "Our terminal types", "Rank of the best marker"]
    columns += ["CellRank's", "Shared of the first 50"]
    rows = [[*key, *(span(v, "d") for v in np.transpose(runs[key]))] for key in sorted(runs)]
    harness.table("Drivers in the pancreas; CellRank is given the terminal types", columns, rows)


def switch():
    print("\nToggle switch: attractors, saddles, others, greatest miss, action over the truth")
    truth, least = toggle.bend(toggle.fixed_points()), toggle.action()
    for noise in 0.005, 0.02, 0.05, 0.1:
        runs = []
        for seed in SEEDS:
            X, V = toggle.cells(noise=noise, seed=seed)
            A, F = al.learn(X, seed=seed), al.VectorField.fit(X, V, seed)
            found = A.fixed_points(F)
            counts = [np.sum(found.stability == kind) for kind in ("attractor", "saddle")]
            miss = cdist(truth, found.points).min(axis=1, initial=np.inf).max()
            action = A.least_action_path(F, truth[0], truth[2]).action
            runs.append([*counts, len(found) - sum(counts), miss, action / least])
        show(f"noise {noise} in each of 30 coordinates", runs, 3)


for case in (memory, times, drivers, switch):
    if args.only in (None, case.__name__):
        case()
