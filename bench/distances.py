"""Geodesic distances on the Klein bottle: speed and accuracy beside SciPy's shortest paths."""

import argparse

import numpy as np
from scipy.sparse.csgraph import dijkstra
from sklearn.neighbors import kneighbors_graph

import atlaslearn as al
import harness
import shapes


def true_pairs():
    """Return the ends of 200 pairs, and their distances on the exact surface."""
    table = np.loadtxt(harness.data("klein_geodesics.csv"), delimiter=",", skiprows=1)
    return shapes.klein_points(*table.T[:2]), shapes.klein_points(*table.T[2:4]), table[:, 4]


def neighbor_graph(points):
    graph = kneighbors_graph(points, 15, mode="distance")
    return graph.maximum(graph.T).tocsr()


def graph_distances(graph, sources, targets):
    return np.array([dijkstra(graph, indices=a)[b] for a, b in zip(sources, targets, strict=True)])


def score(found, truth):
    """Return the median relative error, and the largest ratio to the truth over the smallest."""
    ratios = found / truth
    return np.median(np.abs(ratios - 1)), ratios.max() / ratios.min()


def compute(quick, threads):
    """Return the true distances, and each method's by name.

    The graph cannot measure between new points, so its data includes the pairs' ends.
    """
    x, y, truth = true_pairs()
    sources, targets = np.arange(2 * len(x)).reshape(2, -1)
    found = {}
    for noise in (0.0, 0.05):
        X, tag = shapes.klein(1500 if quick else 10_000, noise), f", noise {noise}" * (noise > 0)
        atlas = al.learn(X, dim=2, n_charts=64, n_threads=threads)
        found[f"atlaslearn{tag}"] = atlas.distance(x, y, n_threads=threads)
        found[f"atlaslearn, graph{tag}"] = atlas.distance(x, y, method="graph", n_threads=threads)
        paper = al.learn(X, dim=2, n_charts=64, method="paper", n_threads=threads)
        found[f"the paper's method{tag}"] = paper.distance(x, y, method="naive", n_threads=threads)
        points = np.vstack([x, y, X])
        found[f"15-NN graph{tag}"] = graph_distances(neighbor_graph(points), sources, targets)
    return truth, found


def speed(quick, threads):
    """Time distances between random pairs of the points, the net's making included."""
    n, pairs, many = (2000, 50, 6000) if quick else (10_000, 1000, 1_000_000)
    X = shapes.klein(n)
    sources, targets = np.random.default_rng(0).choice(n, (2, pairs), replace=False)
    model, graph = al.learn(X, dim=2, n_charts=64).to_bytes(), neighbor_graph(X)
    x, y, exact = X[sources], X[targets], al.KleinBottle()

    def accuracy(found, truth):
        return f"median error {100 * score(found, truth)[0]:.2g}%"

    truth = exact.distance(x, y)
    peer = harness.measure(lambda: graph_distances(graph, sources, targets))
    for count in sorted({1, threads}):
        ours = harness.measure(lambda t=count: al.from_bytes(model).distance(x, y, n_threads=t), 3)
        harness.heading(f"{pairs:,} distances, Klein, {n:,} x 9", count)
        harness.row("atlaslearn", ours, accuracy(ours.value, truth))
        harness.row(
            "SciPy Dijkstra, 15-NN (one thread)",
            peer,
            accuracy(peer.value, truth),
            ours=ours,
            target=5,
        )

    Y = shapes.klein(many, seed=1)
    ours = harness.measure(
        lambda: al.from_bytes(model).pairwise_distances(X[0], Y, n_threads=threads)
    )
    harness.heading(f"one point to {many:,}, Klein", threads)
    harness.row("atlaslearn", ours, accuracy(ours.value[:pairs], exact.distance(X[0], Y[:pairs])))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["speed", "accuracy"])
    args = harness.arguments(None, parser)
    if args.only != "accuracy":
        speed(args.quick, args.threads)
    if args.only == "speed":
        return
    truth, found = compute(args.quick, args.threads)
    print("\n| method | median error | distortion |\n| --- | --- | --- |")
    for name, lengths in found.items():
        error, distortion = score(lengths, truth)
        print(f"| {name} | {100 * error:.3g}% | {distortion:.4g} |")


if __name__ == "__main__":
    main()
