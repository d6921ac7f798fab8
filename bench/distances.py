"""Geodesic distances on the Klein bottle: speed beside SciPy, accuracy beside embeddings."""

import argparse
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import dijkstra
from sklearn.decomposition import PCA
from sklearn.manifold import TSNE, Isomap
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


def embeddings(points, quick, threads):
    """Yield each peer's name and embedding, and whether that keeps the data's units."""
    # The first columns of a spectral embedding are the embedding in fewer dimensions.
    isomap = Isomap(n_neighbors=15, n_components=5, n_jobs=threads).fit_transform(points)
    for dim in (2, 5):
        yield f"Isomap, {dim}-D", isomap[:, :dim], True
        yield f"PCA, {dim}-D", PCA(dim).fit_transform(points), True
    if quick:
        return
    from umap import UMAP

    # Barnes-Hut t-SNE stops at 3 dimensions, and the exact method is quadratic in the points.
    yield "t-SNE, 2-D", TSNE(2, random_state=0, n_jobs=threads).fit_transform(points), False
    exact = TSNE(5, method="exact", max_iter=500, random_state=0)
    yield "t-SNE, 5-D, 2,000 points", exact.fit_transform(points[:2000]), False
    for dim in (2, 5):
        umap = UMAP(n_components=dim, random_state=0, n_jobs=1)
        yield f"UMAP, {dim}-D", umap.fit_transform(points), False


def compute(quick=False, threads=None, peers=True):
    """Return the true distances, and each method's by name.

    The peers cannot measure between new points, so their data includes the pairs' ends. An
    embedding is scored by the straight line and by its own 15-NN graph, and one without units
    is first scaled to the truth's median.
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
        for name, image, has_units in (
            embeddings(points, quick, threads) if peers and not noise else ()
        ):
            straight = np.linalg.norm(image[sources] - image[targets], axis=1)
            routed = graph_distances(neighbor_graph(image), sources, targets)
            for how, lengths in (("straight", straight), ("15-NN", routed)):
                scale = 1 if has_units else 1 / np.median((lengths / truth)[np.isfinite(lengths)])
                found[f"{name}, {how}"] = scale * lengths
    return truth, found


def draw(truth, found, folder):
    """Write distances.png into the folder."""
    import matplotlib.pyplot as plt

    rows = -(-len(found) // 6)
    figure, axes = plt.subplots(rows, 6, figsize=(17, 2.8 * rows), layout="constrained")
    for ax, (name, lengths) in zip(axes.flat, found.items(), strict=False):
        ax.axline((0, 0), slope=1, color="grey", linewidth=0.5)
        ax.scatter(truth, lengths, s=5)
        ax.set_title(f"{name}\ndistortion {score(lengths, truth)[1]:.3g}", fontsize=10)
    for ax in axes.flat[len(found) :]:
        ax.remove()
    figure.supxlabel("true distance")
    figure.supylabel("distance found")
    Path(folder).mkdir(parents=True, exist_ok=True)
    figure.savefig(Path(folder) / "distances.png", dpi=100)
    plt.close(figure)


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
    parser.add_argument("--figures", type=Path, help="a folder for the figure")
    parser.add_argument("--only", choices=["speed", "accuracy"])
    parser.add_argument("--embeddings", action="store_true", help="add the slow peers (3 GB)")
    args = harness.arguments(None, parser)
    if args.only != "accuracy":
        speed(args.quick, args.threads)
    if args.only == "speed":
        return
    truth, found = compute(args.quick, args.threads, args.embeddings)
    print("\n| method | median error | distortion |\n| --- | --- | --- |")
    for name, lengths in found.items():
        error, distortion = score(lengths, truth)
        print(f"| {name} | {100 * error:.3g}% | {distortion:.4g} |")
    if args.figures:
        draw(truth, found, args.figures)


if __name__ == "__main__":
    main()
