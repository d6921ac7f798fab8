"""Figures 3 and 8, geodesic distances on the atlas and in embeddings of 2, 4 and 5 dimensions."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

import atlaslearn as al
import distances
import harness
import output
from embeddings import ENDS, SOURCES, TARGETS, embeddings, ends, mesh, patches

# The pairs share their sources, since each source costs a search of a million nodes.
FIRST, SECOND = np.arange(TARGETS) % SOURCES, np.arange(SOURCES, ENDS)


class Result(NamedTuple):
    name: str
    dim: int
    points: int
    lengths: dict[str, np.ndarray]  # by how they were measured


def routed(points):
    """Return each pair's shortest path in the 15-NN graph, whose first nodes are the ends."""
    return dijkstra(distances.neighbor_graph(points), indices=range(SOURCES))[FIRST, SECOND]


def results(args):
    x, y = patches(ends())[FIRST], patches(ends())[SECOND]
    cloud, many = patches(mesh(100)), patches(np.vstack([ends(), mesh(40 if args.quick else 1000)]))
    for method, how in (("default", "accurate"), ("paper", "naive")):
        A = al.learn(cloud, 2, 64, method=method, n_threads=args.threads)
        yield Result(output.METHODS[method], 2, len(cloud), {how: A.distance(x, y, method=how)})
    yield Result("no embedding", 9, len(many) - ENDS, {"15-NN": routed(many)})
    for name, _, image in embeddings(args):
        straight = np.linalg.norm(image[FIRST] - image[SECOND], axis=1)
        lengths = {"15-NN": routed(image), "straight": straight}
        yield Result(name, image.shape[1], len(image) - ENDS, lengths)


def judge(lengths, truth):
    """Return the lengths at the truth's scale, and their error, distortion and missing pairs."""
    joined = np.isfinite(lengths)
    if joined.sum() < 2:
        return lengths, ["", "", str(np.sum(~joined))]
    scaled = lengths / np.median(lengths[joined] / truth[joined])
    error, distortion = distances.score(scaled[joined], truth[joined])
    return scaled, [f"{100 * error:.2g}%", f"{distortion:.4g}", str(np.sum(~joined))]


def draw(found, truth, columns):
    figure, axes = output.panels(len(found), columns, (3.2, 3.3), sharex=True)
    for panel, result in zip(axes, found, strict=True):
        panel.axline((0, 0), slope=1, color="black", linewidth=0.6, linestyle="dashed")
        for how, lengths in result.lengths.items():
            scaled, (_, distortion, missing) = judge(lengths, truth)
            notes = [f"distortion {distortion}"] * bool(distortion)
            notes += [f"{missing} unjoined"] * (missing != "0")
            style = {"marker": "x", "c": "#e69f00"} if how == "straight" else {"c": "#0072b2"}
            panel.scatter(truth, scaled, s=9, label=f"{how}: {', '.join(notes)}", **style)
        panel.set_title(f"{result.name}\n{result.dim}-D, {result.points:,} points", fontsize=10)
        panel.set_ylim(0, 1.25 * panel.get_ylim()[1])
        panel.legend(loc="upper left", fontsize=7.5, handletextpad=0, frameon=False)
    figure.supxlabel("true geodesic distance")
    figure.supylabel("distance found, at the truth's scale")
    return figure


def run(args):
    truth = al.KleinBottle().distance(patches(ends())[FIRST], patches(ends())[SECOND])
    found = list(results(args))
    harness.table(
        "Distances, each scaled to the truth",
        ["method", "dim", "points", "distance", "median error", "distortion", "pairs unjoined"],
        (
            [each.name, str(each.dim), f"{each.points:,}", how, *judge(lengths, truth)[1]]
            for each in found
            for how, lengths in each.lengths.items()
        ),
    )
    output.save(draw([each for each in found if each.dim == 2], truth, 3), args, "geodesics-2d")
    output.save(draw([each for each in found if each.dim > 2], truth, 3), args, "geodesics-5d")
