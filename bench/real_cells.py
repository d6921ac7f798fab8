"""Paths, fates and speed on real cells with default arguments, beside scanpy and CellRank.

Each run takes another seed and another shuffled 90% of the cells. A figure is the range over the
runs. docs/architecture.md credits the data.
"""

import argparse
import itertools
import warnings

import anndata
import numpy as np

import _paths
import _peers
import atlaslearn as al
import harness

# isort: split
import islets
import thick
from _paths import START
from harness import span
from thick import TERMINAL

TABLES = ["atlas_fates", "atlas_fates_error"]

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--only", choices=["paths", "cycles", "fates", "speed"])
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
    """Return the paths from the cells of a type."""
    X = cells.obsm[cells.uns["atlas"]["params"]["use_rep"]]
    field = al.tl.get_field(cells, random_state=seed)
    t_end = length and length / np.linalg.norm(field(X), axis=1).mean()
    al.tl.integrate(cells, {"cell_type": start}, t_end, 30, field=field, verbose=False, **options)
    return cells.uns["atlas_paths"]


def paths_on(name, adata, keeping=True, **options):
    """Return the rows of both tables for one representation, with the atlas and without."""
    runs, lying, kept = list(learned(adata, **options)), [], []
    for label, ambient in ((name, False), ("the same without an atlas", True)):
        figures, shares = [], []
        for seed, cells in runs:
            X = cells.obsm[cells.uns["atlas"]["params"]["use_rep"]]
            found = follow(cells, seed, START, ambient=ambient)
            arrived = np.isin(found["final_type"], TERMINAL).mean()
            figures.append([*_paths.among(found["points"], X, cells.obs["cell_type"]), arrived])
            for kind in TERMINAL * keeping:
                final = follow(cells, seed, kind, 30, ambient=ambient)["final_type"]
                shares.append(np.mean(final == kind))
        lying.append([label, *map(span, np.transpose(figures), [".2f", ".0%", ".0%"])])
        if keeping:
            kept.append([label, *map(span, np.reshape(shares, (len(runs), -1)).T)])
    return lying, kept


def paths():
    counts = harness.data("pancreas_counts.h5ad")
    parts = [paths_on("PCs", read("pancreas_pca"))]
    parts.append(paths_on("PCs of scaled genes", thick.from_counts(counts, scale=True)))
    adata = thick.from_counts(counts)
    for name, basis in (("UMAP", "umap"), ("diffusion map", "diffmap")):
        thick.embed(adata, basis)
        parts.append(paths_on(name, adata, keeping=False, use_rep=basis))
    lying, kept = (itertools.chain(*rows) for rows in zip(*parts, strict=True))
    columns = ["Representation", *_paths.COLUMNS, "Reach a terminal type"]
    harness.table(f"Pancreas, paths from {START}", columns, lying)
    harness.table("Paths from mature cells", ["Share that keep their type", *TERMINAL], kept)


def cycles():
    rows = []
    rings = {f"ring, noise {noise}": thick.ring(noise=noise) for noise in (0.3, 0.6)}
    for name, adata in (rings | {"`merfish_cycle`": read("cells/merfish_cycle")}).items():
        runs = []
        for seed, cells in learned(adata):
            X, phase = cells.obsm["X_pca"], cells.obs["phase"]
            radius = np.linalg.norm(np.linalg.svd(X - X.mean(axis=0), False)[1][:2]) / np.sqrt(
                len(X)
            )
            measured, turns = al.tl.get_field(cells, random_state=seed), []
            al.tl.phase(cells, random_state=seed, verbose=False)
            steady = al.tl.get_field(cells)
            for field, ambient in (steady, False), (measured, False), (measured, True):
                t_end = 6 * np.pi * radius / np.linalg.norm(field(X), axis=1).mean()
                al.tl.integrate(
                    cells, range(50), t_end, field=field, ambient=ambient, verbose=False
                )
                nearest = cells.uns["atlas_paths"]["nearest"]
                passed = np.unwrap(phase[nearest.ravel()].to_numpy().reshape(nearest.shape))
                turns.append(np.median(np.abs(passed[:, -1] - passed[:, 0])) / (2 * np.pi))
            runs.append(turns)
        rows.append([name, *map(span, np.transpose(runs))])
    title = "Turns in the time of three at the field's mean speed"
    harness.table(title, ["Data", "After `phase`", "Velocities alone", "Without an atlas"], rows)


def fates_on(title, adata, start, terminal):
    """Return a row for each fate, with the start cells' mean chance of it."""
    ours, theirs, tables = [], [], []
    for seed, cells in learned(adata):
        chosen = cells.obs["cell_type"] == start
        al.tl.fates(cells, chosen, terminal=terminal, random_state=seed, verbose=False)
        ours.append(cells.obsm["atlas_fates"].loc[chosen, terminal].mean())
        tables.append([cells.obsm[key].loc[chosen, terminal] for key in TABLES])
        kernel = _peers.velocity_kernel(_peers.with_neighbors(cells, seed), args.threads)
        theirs.append(_peers.fates(kernel, terminal).loc[chosen, terminal].mean())
    covered = [
        ((p - q).abs() - (e**2 + f**2) ** 0.5).dropna().to_numpy() <= 0
        for (p, e), (q, f) in itertools.combinations(tables, 2)
    ]
    within, rows = f"{np.concatenate(covered).mean():.0%}", []
    for fate in terminal:
        chances = [span([run[fate] for run in runs]) for runs in (ours, theirs)]
        rows.append(["", fate, *chances, ""] if rows else [title, fate, *chances, within])
    return rows


def fates():
    rows = fates_on(f"pancreas, {START}", islets.after_scvelo(harness.data("")), START, TERMINAL)
    rows += fates_on("a thick symmetric fork, its stem", thick.fork(), "stem", ["left", "right"])
    rows += fates_on("`sim_sergio`, type 2", read("cells/sim_sergio"), "2", ["3", "4", "5"])
    columns = ["Start", "Fate", "atlaslearn", "CellRank", "Two of our runs within their error"]
    harness.table("Mean fates, with the terminal types given to both", columns, rows)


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
        _peers.dpt(pcs, [root if cells is adata else 0])
        return _peers.fates(_peers.velocity_kernel(pcs, args.threads), TERMINAL)

    harness.row("all three", total, mean_fates(adata.obsm["atlas_fates"]))
    if not with_peers:
        return
    _peers.sc.settings.n_jobs = args.threads
    graph_tools(thick.enlarged(pancreas, 9_000))  # so that Numba's compiling is not timed
    peer = harness.measure(lambda: graph_tools(adata))
    harness.row("neighbors, dpt, CellRank with PETSc", peer, mean_fates(peer.value), ours=total)
    ours, theirs = (
        table.loc[~adata.obs["cell_type"].isin(TERMINAL), TERMINAL].to_numpy()
        for table in (adata.obsm["atlas_fates"], peer.value)
    )
    apart = np.nanmean(np.abs(ours - theirs).sum(axis=1)) / 2
    other = np.mean(ours.argmax(axis=1) != theirs.argmax(axis=1))
    print(
        f"\nThe two tools' fates differ, and neither is known to be right. Outside the terminal "
        f"types they are {apart:.2f} apart in total variation, and the likeliest fate differs for "
        f"{other:.0%} of the cells. The accuracy column has the mean fates of {START} among "
        f"{', '.join(TERMINAL)}."
    )


def speed():
    speed_on(100_000, with_peers=True)
    if not args.quick:
        speed_on(1_000_000, with_peers=False)


for case in (paths, cycles, fates, speed):
    if args.only in (None, case.__name__):
        case()
