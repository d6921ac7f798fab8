"""The claim that the discrepancy between charts vanishes as points and charts grow."""

import numpy as np

import atlaslearn as al
import harness
import output
import shapes

CHARTS = [16, 32, 64, 128, 256, 512]
POINTS_A_CHART = 50


def discrepancies(sample, counts, method):
    """Return the greatest discrepancy for each count of charts, and the power at which it falls."""
    atlases = (al.learn(sample(POINTS_A_CHART * k), 2, k, method=method) for k in counts)
    gaps = np.array([A.report().discrepancy.max() for A in atlases])
    return gaps, np.polyfit(np.log(counts), np.log(gaps), 1)[0]


def run(args):
    counts = CHARTS[:3] if args.quick else CHARTS
    figure, axes = output.panels(2, 2, (4.5, 3.6), sharey=True)
    surfaces, rows = {"sphere": shapes.sphere, "Klein bottle": shapes.klein}, []
    for panel, (surface, sample) in zip(axes, surfaces.items(), strict=True):
        for method, name in output.METHODS.items():
            gaps, rate = discrepancies(sample, counts, method)
            label = f"{name}, slope {rate:.1f}"
            panel.loglog(counts, gaps, "o-", color=output.COLORS[method], label=label)
            rows.append([surface, name, *(f"{gap:.2g}" for gap in gaps), f"{rate:.1f}"])
        panel.set_xticks(counts, counts)
        panel.set_xticks([], minor=True)
        panel.set(title=surface, xlabel=f"charts, of {POINTS_A_CHART} points each")
        panel.legend(frameon=False, loc="lower left")
    axes[0].set_ylabel("greatest discrepancy")
    output.save(figure, args, "convergence")
    harness.table(
        "Greatest discrepancy",
        ["surface", "method", *(f"{count} charts" for count in counts), "slope"],
        rows,
    )
