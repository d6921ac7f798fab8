"""Persistent homology of samples of the learned Klein bottle, beside PCA and UMAP.

The Klein bottle's Betti numbers are 1, 2, 1 mod 2, and 1, 1, 0 mod 3. They are read at the scale
1.7. Past 2, the Rips complex of the true surface too fills its narrowest loops, and what is left
encloses a void mod 3 as well.
"""

import argparse
from pathlib import Path

import numpy as np
import persim
from ripser import ripser
from sklearn.decomposition import PCA

import atlaslearn as al
import harness
import shapes

TRUTH = "true surface"
SCALE = 1.7


def representations(n_samples, n_train, threads, umap=True):
    """Return samples by name. The embeddings are of the true surface's own sample."""
    truth = shapes.klein(n_samples, seed=1)
    atlas = al.learn(shapes.klein(n_train), dim=2, n_charts=64, n_threads=threads)
    found = {
        TRUTH: truth,
        "true surface, sampled again": shapes.klein(n_samples, seed=2),
        "atlaslearn": atlas.sample(n_samples, n_threads=threads),
        "PCA, 2-D": PCA(2).fit_transform(truth),
        "PCA, 5-D": PCA(5).fit_transform(truth),
    }
    if umap:
        from umap import UMAP

        found["UMAP, 2-D"] = UMAP(n_components=2, random_state=0, n_jobs=1).fit_transform(truth)
    return found


def diagrams(points, prime, landmarks):
    """Return the finite bars of H0, H1 and H2 of landmarks spread evenly among the points."""
    found = ripser(points, maxdim=2, coeff=prime, n_perm=landmarks)["dgms"]
    return [bars[np.isfinite(bars[:, 1])] for bars in found]


def lifetimes(bars, count):
    """Return the lengths of the longest bars, padded with zeros."""
    return np.sort(np.append(bars[:, 1] - bars[:, 0], np.zeros(count)))[::-1][:count]


def betti(bars):
    """Return the number of H1 and of H2 bars that are alive at SCALE."""
    return [int(np.sum((each[:, 0] < SCALE) & (each[:, 1] > SCALE))) for each in bars[1:]]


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


def compute(quick=False, threads=None):
    """Return the diagrams by name and prime, and each name's distance from the truth mod 2."""
    n_samples, n_train, landmarks = (1000, 3000, 150) if quick else (5000, 10_000, 300)
    samples = representations(n_samples, n_train, threads, umap=not quick)
    bars = {(name, 2): diagrams(points, 2, landmarks) for name, points in samples.items()}
    bars |= {(name, 3): diagrams(samples[name], 3, landmarks) for name in (TRUTH, "atlaslearn")}
    return bars, {name: aggregate_bottleneck(bars[TRUTH, 2], bars[name, 2]) for name in samples}


def draw(bars, bottlenecks, folder):
    """Write homology.png into the folder."""
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(1, 5, figsize=(17, 3.6), layout="constrained")
    panels = [(name, prime) for prime in (2, 3) for name in (TRUTH, "atlaslearn")]
    top = 1.05 * max(each.max() for panel in panels for each in bars[panel] if len(each))
    for ax, (name, prime) in zip(axes, panels, strict=False):
        for degree, each in enumerate(bars[name, prime]):
            ax.scatter(*each.T, s=12, label=f"H{degree}")
        ax.plot([0, top], [0, top], color="grey", linewidth=0.5)
        ax.set(title=f"{name}, mod {prime}", xlabel="birth", ylabel="death")
    axes[0].legend(loc="lower right")
    others = {name: value for name, value in bottlenecks.items() if name != TRUTH}
    axes[4].barh(list(others), list(others.values()))
    axes[4].invert_yaxis()
    axes[4].set(title="aggregate bottleneck distance")
    Path(folder).mkdir(parents=True, exist_ok=True)
    figure.savefig(Path(folder) / "homology.png", dpi=110)
    plt.close(figure)


def _describe(bars, count):
    longest = bars[np.argsort(bars[:, 0] - bars[:, 1])[:count]]
    return ", ".join(f"{birth:.2f} to {death:.2f}" for birth, death in longest)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--figures", type=Path, help="a folder for the figure")
    args = harness.arguments(None, parser)
    bars, bottlenecks = compute(args.quick, args.threads)
    print("\n| sample | mod | b1, b2 | longest H1 bars | longest H2 bar | aggregate bottleneck |")
    print("| --- | --- | --- | --- | --- | --- |")
    for (name, prime), each in bars.items():
        distance = f"{bottlenecks[name]:.2f}" if prime == 2 else ""
        longest = _describe(each[1], 3), _describe(each[2], 1)
        print(f"| {name} | {prime} | {betti(each)} | {' | '.join(longest)} | {distance} |")
    if args.figures:
        draw(bars, bottlenecks, args.figures)


if __name__ == "__main__":
    main()
