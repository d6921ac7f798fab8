"""The online Frechet mean on three Grassmannians, beside the same mean by pymanopt's log and exp.

Our own GiFEE, in Go, tells the gain of the algorithm from that of the language. The error is
the distance to the distribution's centre. "Tight" samples have the paper's scaling, and
"wide" ones the true diameter.
"""

import numpy as np
from pymanopt.manifolds import Grassmann as PeerGrassmann

import atlaslearn as al
import harness

SHAPES = [(30, 5), (100, 5), (300, 10)]
BASELINES = {"gifee": "GiFEE", "exp_log": "exp and log", "retraction": "retraction"}


def draw(G, count, p, scaling, seed):
    center = G.sample(1, seed=seed)[0]
    return center, G.geodesic_power(center, count, p, scaling=scaling, seed=seed)


class PeerMean:
    """The inductive mean by pymanopt's log and exp."""

    count, mean = 0, None

    def update(self, samples):
        manifold = PeerGrassmann(*samples.shape[1:])
        for sample in samples:
            self.count += 1
            if self.count == 1:
                self.mean = sample
            else:
                self.mean = manifold.exp(self.mean, manifold.log(self.mean, sample) / self.count)
        return self


def time_methods(G, count, p, scaling, threads):
    center, samples = draw(G, count, p, scaling, seed=0)

    def own(method):
        return harness.measure(lambda: G.online_mean(method).update(samples).mean, repeats=5)

    ours, peer = own("default"), harness.measure(lambda: PeerMean().update(samples).mean, repeats=2)

    def error(run):
        distance = G.distance(run.value, center)
        return f"{distance:.5f} ({distance / G.distance(peer.value, center):.3f}x pymanopt's)"

    spread = "tight" if scaling == "paper" else "wide"
    harness.heading(f"online mean, Gr({G.n},{G.k}), {count:,} {spread} samples, p = {p}", threads)
    harness.row("atlaslearn (always one thread)", ours, error(ours))
    harness.row("pymanopt, log and exp", peer, error(peer), ours=ours, target=30)
    for method, name in BASELINES.items():
        run = own(method)
        harness.row(f"atlaslearn's baseline: {name}", run, error(run), ours=ours)


def compare_wide_errors(shapes, count, seeds):
    print(f"\nmean error on wide samples over {seeds} seeds (target: at most 1.1x pymanopt's)\n")
    line = "| {:<10} | {} | {:>10} | {:>8} | {:>6} | {:>14} |".format
    print(line("manifold", "p", "atlaslearn", "pymanopt", "ratio", 'method="paper"'))
    print(line(*("-" * width for width in (10, 1, 10, 8, 6, 14))))
    for n, k in shapes:
        G = al.Grassmann(n, k)
        for p in (2, 3):
            errors = []
            for seed in range(seeds):
                center, samples = draw(G, count, p, "default", seed)
                means = [G.online_mean(m).update(samples).mean for m in ("default", "paper")]
                errors.append(G.distance([*means, PeerMean().update(samples).mean], center))
            ours, paper, peer = np.mean(errors, axis=0)
            cells = (f"{value:.4f}" for value in (ours, peer, ours / peer, paper))
            print(line(f"Gr({n},{k})", p, *cells), flush=True)


def main():
    args = harness.arguments(__doc__)
    shapes, count, seeds = (SHAPES[:1], 200, 2) if args.quick else (SHAPES, 1000, 8)
    for n, k in shapes:
        for p, scaling in [(2, "paper"), (3, "paper"), (2, "default")]:
            time_methods(al.Grassmann(n, k), count, p, scaling, args.threads)
    compare_wide_errors(shapes, count, seeds)


if __name__ == "__main__":
    main()
