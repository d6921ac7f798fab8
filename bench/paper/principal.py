"""Figure 4, the principal boundary between convex and concave patches."""

import numpy as np
from matplotlib.colors import ListedColormap

import boundary
import output
import shapes
from embeddings import mesh, patches


def run(args):
    cloud, classes = patches(mesh(60 if args.quick else 100)), boundary.classes()
    outcomes = boundary.compute(cloud, classes, args.threads)
    boundary.report(outcomes)
    grid, shades = output.polar_grid(48), ListedColormap(["#fcf0d6", "#e2f1fb"])
    figure, axes = output.panels(len(outcomes), len(outcomes), (2.9, 4.4))
    for panel, ((method, charts), outcome) in zip(axes, outcomes.items(), strict=True):
        found = outcome.boundary
        sides = found.predict(shapes.klein_points(*grid).reshape(-1, 9)).reshape(grid[0].shape)
        panel.pcolormesh(*grid, sides, cmap=shades, vmin=0, vmax=1)
        flows, curve = output.polar(np.concatenate(found.flows)), output.polar(found.curve)
        panel.scatter(*curve, s=8, color="#cc79a7", label="principal boundary")
        output.polar_classes(panel, *classes)
        panel.scatter(*flows, s=2, color="black", label="principal flows")
        title = f"{output.METHODS[method]}\n{charts}, {outcome.accuracy:.1%} right"
        output.polar_axes(panel, title)
    figure.suptitle("The shading is the class given to each patch", fontsize=10)
    output.legend(figure, axes[0], markerscale=3)
    output.save(figure, args, "principal")
