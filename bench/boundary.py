"""Convex against concave patches: the principal boundary beside linear SVMs on 2-D embeddings.

The true boundary is the circle cos(phi) = 0 of the Klein bottle, of radius sqrt(6).
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

import atlaslearn as al
import harness
import shapes

CLASS_WIDTH = 0.1  # in phi
LOWEST = -np.pi / 4  # the picture's lowest phi, which cuts neither a class nor the boundary
FRESH = 5000
CLEAR = 0.2  # a fresh patch is scored if |cos(phi)| is above this


class Outcome(NamedTuple):
    run: harness.Measurement
    accuracy: float
    sides: np.ndarray  # the class given to each point of the polar grid
    boundary: al.PrincipalBoundary | None = None
    straying: float = np.nan  # the farthest that the curve gets from the true circle
    gap: float = np.nan  # the farthest that the true circle gets from the curve


class Experiment(NamedTuple):
    classes: list[np.ndarray]
    outcomes: dict[str, Outcome]


def polar_grid():
    return np.meshgrid(np.linspace(0, np.pi, 48), LOWEST + np.linspace(0, 2 * np.pi, 96))


def given_centers():
    """The paper's 64 chart centres: an 8 x 8 mesh of the two angles."""
    theta, phi = np.meshgrid((np.arange(8) + 0.5) * np.pi / 8, (np.arange(8) + 0.5) * np.pi / 4)
    return shapes.klein_points(theta.ravel(), phi.ravel())


def distances_from_truth(boundary):
    circle = shapes.klein_points(np.linspace(0, 2 * np.pi, 10_000), np.full(10_000, np.pi / 2))
    fractions = np.linspace(0, 1, 20)[:, None, None]
    curve = np.concatenate(
        [np.concatenate(p[:-1] + fractions * np.diff(p, axis=0)) for p in boundary.pieces]
    )
    return cKDTree(circle).query(curve)[0].max(), cKDTree(curve).query(circle)[0].max()


def embedder(name, threads, seed):
    """A peer, and the most points that it is fitted to: Isomap's memory is quadratic."""
    if name == "UMAP":
        from umap import UMAP

        return UMAP(random_state=seed, n_jobs=1), None  # a seed allows it one thread only
    from sklearn.decomposition import PCA
    from sklearn.manifold import Isomap

    return (PCA(2), None) if name == "PCA" else (Isomap(n_neighbors=15, n_jobs=threads), 4000)


def compute(n=10_000, *, seed=0, threads=None, peers=("PCA", "Isomap", "UMAP")) -> Experiment:
    """Learn the surface from n patches and a boundary from 1,000 of each class, by each method."""
    rng = np.random.default_rng([seed, 1])
    cloud = shapes.klein(n, seed=seed)
    classes = [
        shapes.klein_points(
            rng.uniform(0, np.pi, 1000), middle + rng.uniform(-CLASS_WIDTH, CLASS_WIDTH, 1000)
        )
        for middle in (0, np.pi)
    ]
    theta, phi = rng.uniform(0, np.pi, FRESH), rng.uniform(0, 2 * np.pi, FRESH)
    clear = np.abs(np.cos(phi)) > CLEAR
    fresh, truth = shapes.klein_points(theta[clear], phi[clear]), np.cos(phi[clear]) < 0
    grid = shapes.klein_points(*polar_grid())

    def judge(run, predict, *rest):
        sides = predict(grid.reshape(-1, 9)).reshape(grid.shape[:2])
        return Outcome(run, np.mean(predict(fresh) == truth), sides, *rest)

    def fit_boundary(**charts):
        A = al.learn(cloud, 2, seed=seed, n_threads=threads, **charts)
        return al.principal_boundary(A, *classes, seed=seed, n_threads=threads)

    def fit_svm(embedding, most):
        from sklearn.svm import LinearSVC

        embedding.fit(cloud[:most])
        svm = LinearSVC().fit(embedding.transform(np.concatenate(classes)), np.repeat([0, 1], 1000))
        return lambda X: svm.predict(embedding.transform(X))

    outcomes = {}
    for name, charts in [
        ("learned atlas", {"n_charts": 64}),
        ("atlas with given centres", {"centers": given_centers()}),
    ]:
        run = harness.measure(lambda charts=charts: fit_boundary(**charts))
        outcomes[name] = judge(run, run.value.predict, run.value, *distances_from_truth(run.value))
    for name in peers:
        peer = embedder(name, threads, seed)
        run = harness.measure(lambda peer=peer: fit_svm(*peer))
        outcomes[f"linear SVM on {name}"] = judge(run, run.value)
    return Experiment(classes, outcomes)


def polar(points):
    """The angles of patches, with phi counted from LOWEST."""
    theta, phi = al.KleinBottle().to_polar(points)
    return theta, (phi - LOWEST) % (2 * np.pi) + LOWEST


def draw(experiment: Experiment, folder: Path) -> Path:
    """Write the picture into the folder, and return its path."""
    from matplotlib.colors import ListedColormap
    from matplotlib.figure import Figure

    outcomes = experiment.outcomes
    figure = Figure(figsize=(3.1 * len(outcomes), 4.6), layout="constrained")
    panels = figure.subplots(1, len(outcomes), sharey=True)
    for panel, (name, outcome) in zip(panels, outcomes.items(), strict=True):
        shades = ListedColormap(["#fbe3d6", "#dbe9f6"])
        panel.pcolormesh(*polar_grid(), outcome.sides, cmap=shades, vmin=0, vmax=1)
        for points, color, label in zip(
            experiment.classes, ["#d95f02", "#1f78b4"], ["convex", "concave"], strict=True
        ):
            panel.scatter(*polar(points), s=2, color=color, linewidths=0, label=label)
        if outcome.boundary is not None:
            flows, curve = np.concatenate(outcome.boundary.flows), outcome.boundary.curve
            panel.scatter(*polar(flows), s=3, color="black", label="principal flows")
            panel.scatter(*polar(curve), s=9, color="#7b3294", label="principal boundary")
        panel.hlines([np.pi / 2, 3 * np.pi / 2], 0, np.pi, "gray", "dashed", label="truth", lw=1)
        panel.set_title(f"{name}\n{100 * outcome.accuracy:.1f}% right", fontsize=11)
        panel.set_xticks([0, np.pi / 2, np.pi], ["0", "π/2", "π"])
        panel.set(xlabel="θ", xlim=(0, np.pi))
    panels[0].set_yticks(np.arange(4) * np.pi / 2, ["0", "π/2", "π", "3π/2"])
    panels[0].set_ylabel("φ")
    handles, labels = panels[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=5, markerscale=3)
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / "boundary.png", dpi=130)
    return folder / "boundary.png"


def report(experiment: Experiment, threads: int) -> None:
    harness.heading("learn and classify, convex against concave patches", threads)
    ours = next(iter(experiment.outcomes.values())).run
    for name, outcome in experiment.outcomes.items():
        against = None if outcome.boundary else ours
        harness.row(name, outcome.run, f"{100 * outcome.accuracy:.2f}% right", ours=against)
    print("\nTargets: 99% right, and both distances at most 0.3.")
    for name, outcome in experiment.outcomes.items():
        if outcome.boundary:
            print(
                f"{name}: curve to true circle {outcome.straying:.3f}, "
                f"circle to curve {outcome.gap:.3f}, pieces {len(outcome.boundary.pieces)}"
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--figures", type=Path, help="the folder for the picture")
    args = harness.arguments(__doc__, parser)
    size = {"n": 4000, "peers": ["PCA"]} if args.quick else {}
    experiment = compute(threads=args.threads, **size)
    report(experiment, args.threads)
    if args.figures:
        print(f"wrote {draw(experiment, args.figures)}")


if __name__ == "__main__":
    main()
