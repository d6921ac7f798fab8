"""Distances on scanned shapes, a noisy swiss roll and turning objects, beside a neighbour graph.

docs/architecture.md credits the data.
"""

import argparse
import warnings

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree
from scipy.stats import spearmanr

import atlaslearn as al
import harness

# isort: split
import shapes
from harness import show

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--only", choices=["meshes", "roll", "coil", "speed"])
parser.add_argument("--no-heat", action="store_true")
args = harness.arguments(__doc__, parser)
SEEDS = range(1 if args.quick else 3)
warnings.simplefilter("ignore")


def together(X, sources, targets):
    """The peers measure between points of their cloud, so the ends join it."""
    first = len(X) + len(sources)
    return np.vstack([X, sources, targets]), np.arange(len(X), first), slice(first, None)


def graph_of(X, k=15):
    lengths, near = (a[:, 1:] for a in cKDTree(X).query(X, k + 1))
    entries = lengths.ravel(), near.ravel(), np.arange(0, near.size + 1, k)
    return csr_matrix(entries, shape=(len(X), len(X)))


def by_graph(X, sources, targets):
    X, rows, columns = together(X, sources, targets)
    return dijkstra(graph_of(X), directed=False, indices=rows)[:, columns]


def by_heat(X, sources, targets):
    import potpourri3d

    X, rows, columns = together(X, sources, targets)
    solver = potpourri3d.PointCloudHeatSolver(X)
    return np.array([solver.compute_distance(int(row))[columns] for row in rows])


def errors(found, truth):
    """Return the median and the 95th percentile of the error in percent, and the least ratio."""
    ratios = found[truth > 0] / truth[truth > 0]
    return [*100 * np.quantile(np.abs(ratios - 1), [0.5, 0.95]), ratios.min()]


def meshes():
    for name in "spot", "fandisk":
        data = np.load(harness.data(f"shapes/{name}.npz"))
        clean, sources, targets, truth = (data[k] for k in ("X", "sources", "targets", "truth"))
        for noise in 0, 0.003:
            print(f"\n{name}, noise {noise:.1%} of its diagonal: median %, 95th %, shortest ratio")
            runs = {"atlaslearn": [], "15-NN graph": [], "heat method": []}
            for seed in SEEDS:
                size = noise * np.linalg.norm(np.ptp(clean, axis=0))
                X = clean + np.random.default_rng(seed).normal(0, size, clean.shape)
                A = al.learn(X, seed=seed)
                runs["atlaslearn"].append(errors(A.pairwise_distances(sources, targets), truth))
                runs["15-NN graph"].append(errors(by_graph(X, sources, targets), truth))
                if not args.no_heat and (noise or not seed):
                    runs["heat method"].append(errors(by_heat(X, sources, targets), truth))
            for method, found in runs.items():
                if found:
                    show(method, found, 3)


def roll():
    print("\nswiss roll, 1,500 points, noise 0.5: median %, 95th %, shortest ratio")
    ours, theirs = [], []
    for seed in range(2 if args.quick else 8):
        X = shapes.swiss_roll(1500, 0.5, seed)[0]
        ends, flat = shapes.swiss_roll(70, 0, seed + 100)
        truth = np.linalg.norm(flat[:10, None] - flat[10:], axis=2)
        ours.append(errors(al.learn(X, seed=seed).pairwise_distances(ends[:10], ends[10:]), truth))
        theirs.append(errors(by_graph(X, ends[:10], ends[10:]), truth))
    show("atlaslearn", ours)
    show("15-NN graph", theirs)


def coil():
    data = np.load(harness.data("shapes/coil20.npz"))
    pixels, objects = data["X"].astype(float), data["object"]
    centred = pixels - pixels.mean(axis=0)
    X = centred @ np.linalg.svd(centred, full_matrices=False)[2][:50].T
    turn = np.minimum(np.arange(72), 72 - np.arange(72))

    def following(distances):
        views = [np.flatnonzero(objects == one) for one in np.unique(objects)]
        return sum(spearmanr(distances(rows).ravel(), turn)[0] >= 0.95 for rows in views)

    print("\ncoil20 on 50 PCs: objects whose distances from the first view follow the turn")
    atlases = [al.learn(X, 1, seed=seed) for seed in SEEDS]
    show("atlaslearn", [following(lambda r, A=A: A.distance(X[r[0]], X[r])) for A in atlases], 0)
    show("3-NN graph", [following(lambda rows: dijkstra(graph_of(X, 3), False, rows[0])[rows])], 0)
    for dim in 1, None:
        harness.heading(f"coil20, 1,024 columns, dim={dim}", args.threads)
        learned = harness.measure(lambda dim=dim: al.learn(pixels, dim, n_threads=args.threads))
        first = harness.measure(lambda A=learned.value: A.distance(pixels[0], pixels[20]))
        harness.row("learn", learned)
        harness.row("the first distance", first, ours=learned)


def speed():
    data = np.load(harness.data("shapes/spot.npz"))
    X, source, targets, truth = data["X"], data["sources"][:1], data["targets"], data["truth"][:1]

    def accuracy(run):
        return f"median error {errors(run.value[:, : len(targets)], truth)[0]:.2f}%"

    everyone = np.vstack([targets, X])
    ours = harness.measure(lambda: al.learn(X).pairwise_distances(source, everyone), 7)
    peer = harness.measure(lambda: by_heat(X, source, targets), 7)
    harness.heading("spot, from one point to all 20,000, with the set-up", args.threads)
    harness.row("learn and pairwise_distances", ours, accuracy(ours))
    harness.row("potpourri3d's heat method", peer, accuracy(peer), ours=ours, target=1)


for case in (meshes, roll, coil, speed):
    if args.only in (None, case.__name__):
        case()
