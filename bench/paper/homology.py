"""Figure 7, persistent homology of the learned Klein bottle, beside PCA and UMAP.

The Klein bottle's Betti numbers are 1, 2, 1 mod 2, and 1, 1, 0 mod 3. They are read at the scale
1.7. Past 2, the Rips complex of the true surface too fills its narrowest loops, and what is left
encloses a void mod 3 as well.
"""

from itertools import combinations

import numpy as np
import persim
from ripser import ripser
from sklearn.decomposition import PCA

import atlaslearn as al
import harness
import output
import shapes
from embeddings import mesh, patches

TRUTH = "true surface"
SCALE = 1.7
LIMIT = 3.0  # bars are cut here; the whole filtration takes 50 times as long, and 7 GB
KLEIN = {2: [2, 1], 3: [1, 0]}  # b1 and b2, by prime
CHARTS = 64


def from_each_chart(A, count, seed):
    points = A.sample(40 * count * A.n_charts, seed)
    charts = A.locate(points)[0]
    return np.vstack([points[charts == chart][:count] for chart in range(A.n_charts)])


def representations(args, seed):
    """Return samples by name. The embeddings are of the true surface's own sample."""
    count = 2 if args.quick else 10
    truth = shapes.klein(count * CHARTS, seed=2 * seed + 1)
    found = {TRUTH: truth, "another true sample": shapes.klein(len(truth), seed=2 * seed + 2)}
    for method, name in output.METHODS.items():
        A = al.learn(
            patches(mesh(100)), 2, CHARTS, method=method, seed=seed, n_threads=args.threads
        )
        found[name] = from_each_chart(A, count, seed)
    found |= {f"PCA, {dim}-D": PCA(dim).fit_transform(truth) for dim in (5, 2)}
    if not args.quick:
        from umap import UMAP

        # UMAP has no units, so it is given the data's spread.
        image = UMAP(random_state=seed, n_jobs=1).fit_transform(truth)
        found["UMAP, 2-D"] = image * np.sqrt(truth.var(axis=0).sum() / image.var(axis=0).sum())
    return found


def diagrams(points, prime, limit):
    """Return the bars of H0, H1 and H2, cut at a scale."""
    found = ripser(points, maxdim=2, coeff=prime, thresh=limit)["dgms"]
    return [np.minimum(bars, limit) for bars in found]


def lifetimes(bars, count):
    """Return the lengths of the longest bars, padded with zeros."""
    return np.sort(np.append(bars[:, 1] - bars[:, 0], np.zeros(count)))[::-1][:count]


def is_klein(points, prime):
    """Return whether as many H1 and H2 bars reach SCALE as a Klein bottle has."""
    alive = [np.sum(bars[:, 1] == SCALE) for bars in diagrams(points, prime, SCALE)[1:]]
    return alive == KLEIN[prime]


def aggregate_bottleneck(first, second):
    """Return the root of the summed squared bottleneck distances of H0, H1 and H2."""
    squares = [persim.bottleneck(a, b) ** 2 for a, b in zip(first[1:], second[1:], strict=True)]
    return float(np.sqrt(_bottleneck_h0(first[0], second[0]) ** 2 + sum(squares)))


def _bottleneck_h0(first, second):
    """All these bars begin at 0, so the longest k match in order and the rest match nothing."""
    count = max(len(first), len(second)) + 1
    a, b = lifetimes(first, count), lifetimes(second, count)
    matched = np.maximum.accumulate(np.append(0, np.abs(a - b)))[:-1]
    return np.maximum(matched, np.maximum(a, b) / 2).min()


def draw(bars, apart):
    shown = [TRUTH, *output.METHODS.values()]
    figure, axes = output.panels(4, 2, (5, 4.3))
    for panel, name in zip(axes, shown, strict=False):
        for degree, each in enumerate(bars[name]):
            panel.scatter(*each.T, s=14, marker="o^s"[degree], label=f"H{degree}")
        panel.plot([0, LIMIT], [0, LIMIT], color="grey", linewidth=0.5)
        panel.axhline(LIMIT, color="grey", linewidth=0.5, linestyle="dashed", label="cut")
        panel.set(title=f"{name}, mod 2", xlabel="birth", ylabel="death")
        panel.legend(loc="lower right")
    heat = axes[-1]
    figure.colorbar(heat.imshow(apart, cmap="Blues"), label="mean aggregate bottleneck")
    heat.set_xticks(range(len(bars)), bars, rotation=40, ha="right", fontsize=8)
    heat.set_yticks(range(len(bars)), bars, fontsize=8)
    for (i, j), value in np.ndenumerate(apart):
        color = "white" if value > apart.max() / 2 else "black"
        heat.text(j, i, f"{value:.2f}", ha="center", va="center", color=color, fontsize=8)
    return figure


def pairwise(bars):
    apart = np.zeros((len(bars), len(bars)))
    for (i, first), (j, second) in combinations(enumerate(bars.values()), 2):
        apart[i, j] = apart[j, i] = aggregate_bottleneck(first, second)
    return apart


def run(args):
    draws = [representations(args, seed) for seed in range(1 if args.quick else 3)]
    bars = [{name: diagrams(X, 2, LIMIT) for name, X in each.items()} for each in draws]
    apart, rows = np.array([pairwise(each) for each in bars]), []
    for name, away in zip(draws[0], apart[:, 0].T, strict=True):
        right = [sum(is_klein(each[name], prime) for each in draws) for prime in KLEIN]
        rows.append([name, *map(str, right), f"{away.mean():.2f}", harness.span(away)])
    headings = [f"draws of {len(draws)} with the right Betti numbers mod 2", "mod 3"]
    harness.table(
        "Persistent homology",
        ["sample", *headings, "aggregate bottleneck from the truth", "range"],
        rows,
    )
    output.save(draw(bars[0], apart.mean(axis=0)), args, "homology")
