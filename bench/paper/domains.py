"""Figure 1, the domains of 64 charts of the Klein bottle."""

import numpy as np
from matplotlib import colormaps

import atlaslearn as al
import boundary
import harness
import output
import shapes
from embeddings import mesh, patches

OUTLINED = [8, 36]  # a chart across the twisted seam, and one in the middle


def membership(A, points):
    """Return whether each chart's domain holds each point, (charts, points)."""
    own, xi = A.locate(points)
    inside = np.zeros((A.n_charts, len(points)), bool)
    inside[own, np.arange(len(points))] = A.in_domain(own, xi)
    for i, j in np.vstack([A.edges, A.edges[:, ::-1]]):
        inside[j, own == i] = A.in_domain(j, A.transition(i, j, xi[own == i]))
    return inside


def run(args):
    grid, centers = output.polar_grid(40 if args.quick else 160), boundary.given_centers()
    points, rows = shapes.klein_points(*grid).reshape(-1, 9), []
    figure, axes = output.panels(2, 2, (4, 5.5))
    shades = {"cmap": colormaps["Blues"].resampled(6), "vmin": -0.5, "vmax": 5.5}
    for panel, (method, name) in zip(axes, output.METHODS.items(), strict=True):
        A = al.learn(patches(mesh(100)), 2, centers=centers, method=method, n_threads=args.threads)
        inside = membership(A, points).reshape(-1, *grid[0].shape)
        count = inside.sum(axis=0)
        rows.append([name, f"{np.mean(count == 0):.1%}", f"{count.mean():.2f}"])
        shown = panel.pcolormesh(*grid, count, **shades)
        for chart in OUTLINED:
            panel.contour(*grid, inside[chart], [0.5], colors="#d55e00")
        panel.plot([], [], color="#d55e00", label="the domains of two charts")
        panel.scatter(*output.polar(centers), s=8, color="black", label="given centres")
        output.polar_axes(panel, name)
    figure.colorbar(shown, ax=axes, label="domains that hold the patch", extend="max")
    output.legend(figure, axes[0])
    output.save(figure, args, "domains")
    harness.table(
        "How the domains cover the surface",
        ["atlas", "patches in no domain", "mean domains a patch"],
        rows,
    )
