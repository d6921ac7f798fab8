"""Learning an atlas, beside the paper's pipeline and beside only finding the neighbours."""

import argparse

import kmedoids
import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree
from sklearn.manifold import Isomap
from sklearn.neighbors import NearestNeighbors, kneighbors_graph

import atlaslearn as al
import harness
import shapes

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--only", choices=["small", "large", "wide"])
args = harness.arguments(__doc__, parser)
SHRINK = 10 if args.quick else 1


def rms(A, truth):
    return f"RMS {np.sqrt(np.mean(A.support(truth).distance ** 2)):.2g}"


def ours(title, X, dim, n_charts, truth, repeats=3):
    harness.heading(f"learn, {title}, {len(X):,} x {X.shape[1]}, {n_charts} charts", args.threads)
    run = harness.measure(lambda: al.learn(X, dim, n_charts, n_threads=args.threads), repeats)
    harness.row("atlaslearn", run, rms(run.value, truth))
    return run


def all_pairs(X):
    return dijkstra(kneighbors_graph(X, 15, mode="distance", n_jobs=args.threads), directed=False)


def papers_partition(distances, n_charts):
    return kmedoids.fasterpam(distances, n_charts, random_state=0, n_cpu=args.threads).labels


def small():
    import umap

    X, truth = shapes.klein(10_000 // SHRINK), shapes.klein(5_000, seed=1)
    run = ours("Klein", X, 2, 64, truth, repeats=10)
    # The pipeline's last step, the quadratic fits, is left out of its time.
    pairs = harness.measure(lambda: all_pairs(X))
    harness.row("SciPy's all-pairs Dijkstra alone", pairs, ours=run, target=500)
    peer = harness.measure(lambda: papers_partition(pairs.value, 64))
    peer = peer._replace(seconds=peer.seconds + pairs.seconds, megabytes=pairs.megabytes)
    fitted = al.learn(X, 2, method="paper", partition=peer.value.astype(int))
    harness.row("SciPy Dijkstra + FasterPAM", peer, rms(fitted, truth), ours=run, target=200)
    isomap = Isomap(n_neighbors=15, n_jobs=args.threads)
    harness.row("Isomap", harness.measure(lambda: isomap.fit_transform(X)), ours=run)
    embedding = umap.UMAP(n_jobs=args.threads)
    harness.row("UMAP, compiled", harness.measure(lambda: embedding.fit_transform(X), 2), ours=run)


def large():
    X = shapes.klein(1_000_000 // SHRINK)
    run = ours("Klein", X, 2, 256, shapes.klein(5_000, seed=1))

    def neighbours():
        return cKDTree(X, balanced_tree=False).query(X, 16, workers=args.threads)

    harness.row("cKDTree, 15 neighbours only", harness.measure(neighbours), ours=run, target=2)


def wide():
    import anndata
    import scanpy as sc

    X = shapes.sphere(100_000 // SHRINK, 5, 50, noise=0.02)
    run = ours("noisy 5-sphere", X, 5, 100, shapes.sphere(2_000, 5, 50, seed=1))
    search = NearestNeighbors(n_neighbors=15, n_jobs=args.threads)
    peer = harness.measure(lambda: search.fit(X).kneighbors())
    harness.row("scikit-learn, 15 neighbours only", peer, ours=run, target=3)
    sc.settings.n_jobs = args.threads
    sc.pp.neighbors(anndata.AnnData(X[:10_000]), use_rep="X")
    peer = harness.measure(lambda: sc.pp.neighbors(anndata.AnnData(X), use_rep="X"))
    harness.row("sc.pp.neighbors, compiled", peer, ours=run)


for case in (small, large, wide):
    if args.only in (None, case.__name__):
        case()
