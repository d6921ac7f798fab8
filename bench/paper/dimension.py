"""Figure 10, the multiscale SVD around chosen cells, beside a cloud that has five dimensions."""

import numpy as np
from matplotlib.ticker import LogLocator

import atlaslearn as al
import harness
import output
import pancreas
import shapes

SIZES = np.arange(40, 1201, 20)
SHOWN, CLAIMED = 12, 5


def spectra(X, center):
    """Return the radii of growing balls, and the leading eigenvalues of each one's covariance."""
    away = np.linalg.norm(X - center, axis=1)
    order = np.argsort(away)
    values = [np.linalg.eigvalsh(np.cov(X[order[:size]].T))[::-1] for size in SIZES]
    return away[order[SIZES - 1]], np.array(values)[:, :SHOWN]


def run(args):
    X, _, types = pancreas.cells()
    rng = np.random.default_rng(0)
    cube = shapes.rotate(rng.uniform(-1, 1, (len(X), CLAIMED)), X.shape[1])
    control = cube + rng.normal(0, 0.05, X.shape)
    cases = {"control: a noisy 5-D cube": (control, control.mean(axis=0))}
    for name in np.unique(types):
        members = X[types == name]
        middle = np.linalg.norm(members - np.median(members, axis=0), axis=1).argmin()
        cases[name] = X, members[middle]
    figure, axes = output.panels(len(cases), 3, (3.6, 2.8))
    rows = []
    for panel, (name, case) in zip(axes, cases.items(), strict=True):
        radii, values = spectra(*case)
        first = panel.semilogy(radii, values[:, :CLAIMED], color="#0072b2", linewidth=1)
        rest = panel.semilogy(radii, values[:, CLAIMED:], color="#999999", linewidth=1)
        first[0].set_label(f"eigenvalues 1 to {CLAIMED}")
        rest[0].set_label(f"{CLAIMED + 1} to {SHOWN}")
        panel.set(title=name, xlabel="radius", ylabel="eigenvalue")
        panel.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
        panel.yaxis.set_major_formatter("{x:g}")
        panel.yaxis.set_minor_formatter("")
        gaps = np.median(values[:, :-1] / values[:, 1:], axis=0)
        rows.append([name, str(gaps.argmax() + 1), f"{gaps.max():.2f}", f"{gaps[CLAIMED - 1]:.2f}"])
    figure.suptitle(output.PANCREAS, fontsize=9)
    output.legend(figure, axes[0])
    output.save(figure, args, "dimension")
    harness.table(
        "Ratios of successive eigenvalues, as medians over the radii",
        ["centre", "widest gap follows", "its ratio", "fifth over sixth"],
        rows,
    )
    for name, cloud in (("control", control), ("pancreas", X)):
        found = al.estimate_dimension(cloud, n_threads=args.threads)
        print(f"estimate_dimension, {name}: {found.dim}, {'clear' if found.clear else 'not clear'}")
