"""Figure 2, the error of online Grassmann means against their running time."""

import time

import numpy as np

import atlaslearn as al
import grassmann
import harness
import output


def progress(mean, samples):
    """Return the running time and the estimate at some counts of the samples."""
    ends = np.unique(np.geomspace(2, len(samples), 16).astype(int))
    seconds, estimates = [], []
    for block in np.split(samples, ends[:-1]):
        start = time.process_time()
        estimates.append(mean.update(block).mean)
        seconds.append(time.process_time() - start)
    return np.cumsum(seconds), estimates


def run(args):
    sizes, count = (grassmann.SHAPES[:1], 200) if args.quick else (grassmann.SHAPES, 1000)
    cases = [(al.Grassmann(n, k), p) for p in (2, 3) for n, k in sizes]
    names, rows = output.METHODS | grassmann.BASELINES, []
    figure, axes = output.panels(len(cases), len(sizes), (4, 3.2))
    for panel, (G, p) in zip(axes, cases, strict=True):
        center, samples = grassmann.draw(G, count, p, "paper", seed=0)
        means = {name: G.online_mean(method) for method, name in names.items()}
        means["pymanopt"] = grassmann.PeerMean()
        rows.append([f"Gr({G.n},{G.k}), p = {p}"])
        colors = [*map(output.COLORS.get, output.METHODS), "#009e73", "#cc79a7", "#e69f00", "black"]
        for (name, mean), color in zip(means.items(), colors, strict=True):
            seconds, estimates = progress(mean, samples)
            errors = G.distance(estimates, center)
            panel.loglog(seconds, errors, color=color, label=name)
            rows[-1].append(f"{errors[-1]:.3g}")
        panel.set(title=rows[-1][0], xlabel="CPU seconds", ylabel="distance to the true mean")
    output.legend(figure, axes[0], ncols=2 * len(sizes))
    output.save(figure, args, "means")
    harness.table("Error after the last sample", ["last error", *means], rows)
