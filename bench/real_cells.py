"""Real cells with default arguments, beside scanpy, CellRank and Palantir.

Each run takes another seed and, for paths and fates, another shuffled 90% of the cells. A figure
is the range over the runs. docs/architecture.md credits the data.
"""

import argparse
import itertools
import warnings

import anndata
import numpy as np
from scipy.spatial import cKDTree
from scipy.stats import spearmanr

import _peers
import atlaslearn as al
import harness

# isort: split
import thick
from harness import show
from thick import TERMINAL

START = "Ngn3 high EP"
TABLES = ["atlas_fates", "atlas_fates_error"]
TIMED = ["hayashi_mesc", "chu_endoderm", "guo_embryo", "celegans_embryo", "arabidopsis_root"]

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--only", choices=["paths", "cycles", "fates", "states", "pseudotime", "speed"])
args = harness.arguments(__doc__, parser)
SEEDS = range(2 if args.quick else 5)
warnings.simplefilter("ignore")


def read(name):
    return anndata.read_h5ad(harness.data(f"{name}.h5ad"))


def learned(adata, **options):
    for seed in SEEDS:
        cells = thick.subsample(adata, seed)
        al.tl.learn(cells, random_state=seed, **options)
        yield seed, cells


def follow(cells, seed, start, length=None, **options):
    """Return the paths' distance from the cells, in cell spacings, and their final types."""
    X = cells.obsm[cells.uns["atlas"]["params"]["use_rep"]]
    field = al.tl.get_field(cells, random_state=seed)
    t_end = length and length / np.linalg.norm(field(X), axis=1).mean()
    al.tl.integrate(cells, {"cell_type": start}, t_end, 30, field=field, verbose=False, **options)
    paths = cells.uns["atlas_paths"]
    return paths["distance"].mean() / cKDTree(X).query(X, 2)[0][:, 1].mean(), paths["final_type"]


def paths_on(title, adata, keeping=True, **options):
    print(f"\n{title}")
    runs = list(learned(adata, **options))
    show("coordinates of a chart", [al.tl.get_atlas(cells).dim for _, cells in runs], 0)
    for name, ambient in (("atlas", False), ("no atlas", True)):
        found = [follow(cells, seed, START, ambient=ambient) for seed, cells in runs]
        show(f"{name}: distance to a cell, in spacings", [distance for distance, _ in found])
        show(f"{name}: reach a terminal type", [np.isin(end, TERMINAL).mean() for _, end in found])
        if keeping:
            kept = [
                [np.mean(follow(cells, seed, t, 30, ambient=ambient)[1] == t) for t in TERMINAL]
                for seed, cells in runs
            ]
            show(f"{name}: terminal cells that keep their type", kept)


def paths():
    counts = harness.data("pancreas_counts.h5ad")
    paths_on(f"pancreas, paths from {START}; the types are {TERMINAL}", read("pancreas_pca"))
    paths_on("the same on scaled PCA", thick.from_counts(counts, scale=True))
    adata = thick.from_counts(counts)
    for basis in ("umap", "diffmap"):
        thick.embed(adata, basis)
        paths_on(f"the same on a {basis}", adata, keeping=False, use_rep=basis)


def cycles():
    print("\nturns in the time of three at the field's mean speed, beside those without an atlas")
    rings = {f"ring, noise {noise}": thick.ring(noise=noise) for noise in (0.3, 0.6)}
    for name, adata in (rings | {"merfish_cycle": read("cells/merfish_cycle")}).items():
        runs = []
        for seed, cells in learned(adata):
            X, phase = cells.obsm["X_pca"], cells.obs["phase"]
            radius = np.linalg.norm(np.linalg.svd(X - X.mean(axis=0), False)[1][:2]) / np.sqrt(
                len(X)
            )
            field = al.tl.get_field(cells, random_state=seed)
            t_end, turns = 6 * np.pi * radius / np.linalg.norm(field(X), axis=1).mean(), []
            for ambient in (False, True):
                al.tl.integrate(
                    cells, range(50), t_end, field=field, ambient=ambient, verbose=False
                )
                nearest = cells.uns["atlas_paths"]["nearest"]
                passed = np.unwrap(phase[nearest.ravel()].to_numpy().reshape(nearest.shape))
                turns.append(np.median(np.abs(passed[:, -1] - passed[:, 0])) / (2 * np.pi))
            runs.append(turns)
        show(name, runs)


def fates_on(title, adata, start, terminal):
    print(f"\n{title}: mean fates of {start!r} among {terminal}")
    ours, theirs, tables = [], [], []
    for seed, cells in learned(adata):
        chosen = cells.obs["cell_type"] == start
        al.tl.fates(cells, chosen, terminal=terminal, random_state=seed, verbose=False)
        ours.append(cells.obsm["atlas_fates"].loc[chosen, terminal].mean())
        tables.append([cells.obsm[key].loc[chosen, terminal] for key in TABLES])
        peer = _peers.fates(_peers.velocity_kernel(_peers.with_neighbors(cells)), terminal)
        theirs.append(peer.loc[chosen, terminal].mean())
    show("atlaslearn", ours, 3)
    show("CellRank", theirs, 3)
    covered = [
        ((p - q).abs() - (e**2 + f**2) ** 0.5).dropna().to_numpy() <= 0
        for (p, e), (q, f) in itertools.combinations(tables, 2)
    ]
    show("differences of two runs within their joint error", [np.concatenate(covered).mean()])


def fates():
    fates_on("pancreas", read("pancreas_pca"), START, TERMINAL)
    fates_on("a symmetric fork", thick.fork(), "stem", ["left", "right"])
    fates_on("sim_sergio", read("cells/sim_sergio"), "2", ["3", "4", "5"])


def states():
    # CellRank needs a number of macrostates, and gets that of the cell types.
    for name in ("pancreas_pca", "cells/sim_sergio"):
        print(f"\nterminal states of {name}")
        for seed, cells in learned(read(name)):
            al.tl.terminal_states(cells, random_state=seed, verbose=False)
            print("  atlaslearn", *sorted(cells.obs["atlas_terminal"].cat.categories), sep=" | ")
        kernel = _peers.velocity_kernel(_peers.with_neighbors(cells))
        found = _peers.terminal_states(kernel, cells.obs["cell_type"].nunique())
        print("  CellRank  ", *sorted(found), sep=" | ")


def pseudotime():
    print("\nrank correlation of pseudotime with time, from the most central of the earliest cells")
    scores = []
    for name in TIMED:
        adata = read(f"cells/{name}")
        root, time, ours = thick.earliest(adata), adata.obs["time"], []
        for seed in SEEDS:
            al.tl.learn(adata, random_state=seed)
            al.tl.pseudotime(adata, root, random_state=seed)
            ours.append(adata.obs["atlas_pseudotime"].to_numpy())
        peers = [_peers.dpt(_peers.with_neighbors(adata), root), _peers.palantir_time(adata, root)]
        scores.append([spearmanr(found, time).statistic for found in ours + peers])
        show(f"{name}: atlaslearn", scores[-1][:-2], 3)
        show("  two seeds", [spearmanr(*two).statistic for two in itertools.combinations(ours, 2)])
        show("  sc.tl.dpt, Palantir", [scores[-1][-2:]], 3)
    means = np.mean(scores, axis=0)
    show("mean: atlaslearn", means[:-2], 3)
    show("  sc.tl.dpt, Palantir", [means[-2:]], 3)


def speed_on(n, with_peers):
    pancreas, threads = read("pancreas_pca"), {"n_threads": args.threads}
    adata = thick.enlarged(pancreas, n // 10 if args.quick else n)
    root = int(np.flatnonzero(adata.obs["cell_type"] == "Ductal")[0])
    harness.heading(f"{adata.n_obs:,} cells drawn from the pancreas's neighbourhoods", args.threads)
    alone = harness.measure(lambda: al.learn(adata.obsm["X_pca"], **threads), repeats=3)
    harness.row("al.learn", alone)
    steps = {
        "tl.learn": lambda: al.tl.learn(adata, **threads),
        "tl.pseudotime": lambda: al.tl.pseudotime(adata, root, **threads),
        "tl.fates": lambda: al.tl.fates(adata, terminal=TERMINAL, verbose=False, **threads),
    }
    runs = [harness.measure(step) for step in steps.values()]
    for name, run in zip(steps, runs, strict=True):
        harness.row(name, run)
    total = harness.Measurement(None, sum(r.seconds for r in runs), max(r.megabytes for r in runs))
    start = adata.obs["cell_type"] == START

    def mean_fates(table):
        return " ".join(f"{p:.2f}" for p in table.loc[start, TERMINAL].mean())

    def graph_tools(cells):
        pcs = _peers.with_neighbors(cells)
        _peers.dpt(pcs, 0 if cells is not adata else root)
        return _peers.fates(_peers.velocity_kernel(pcs), TERMINAL)

    harness.row("all three", total, mean_fates(adata.obsm["atlas_fates"]))
    if not with_peers:
        return
    _peers.sc.settings.n_jobs = args.threads
    graph_tools(thick.enlarged(pancreas, 9_000))  # so that Numba's compiling is not timed
    peer = harness.measure(lambda: graph_tools(adata))
    harness.row("neighbors, dpt and CellRank's fates", peer, mean_fates(peer.value), ours=total)


def speed():
    speed_on(100_000, with_peers=True)
    speed_on(1_000_000, with_peers=False)


for case in (paths, cycles, fates, states, pseudotime, speed):
    if args.only in (None, case.__name__):
        case()
