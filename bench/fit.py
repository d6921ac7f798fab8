"""How closely a learned atlas fits, and what its defaults cost.

The cyclooctane conformations are from Martin et al. 2010.
"""

import warnings

import numpy as np

import atlaslearn as al
import harness
import shapes

args = harness.arguments(__doc__)
warnings.simplefilter("ignore", al.AtlasWarning)


def compare(title, X, truth, **options):
    print(f"\n{title}: distance from {len(truth):,} fresh points")
    for name, given in (("default", options), ("paper", {"dim": 2, "n_charts": 64})):
        A = al.learn(X, method=name, **given)
        errors = A.support(truth).distance
        print(
            f"  {name:<8} dim {A.dim}, {A.n_charts:>3} charts: "
            f"median {np.median(errors):.2g}, RMS {np.sqrt(np.mean(errors**2)):.2g}"
        )


def cost_of_defaults(title, X):
    chosen = harness.measure(lambda: al.learn(X, n_threads=args.threads), repeats=5)
    dim, n_charts = chosen.value.dim, chosen.value.n_charts
    given = harness.measure(lambda: al.learn(X, dim, n_charts, n_threads=args.threads), repeats=5)
    print(
        f"  {title:<22} dim {dim}, {n_charts:>3} charts: {1e3 * chosen.seconds:.0f} ms, "
        f"{chosen.seconds / given.seconds:.1f} times that with them passed in (target 5)"
    )


for noise in (0, 0.05):
    klein, fresh = shapes.klein(10_000, noise), shapes.klein(5_000, seed=1)
    compare(f"Klein bottle, noise {noise}", klein, fresh, dim=2, n_charts=64)

print("\nlearn with no arguments")
cost_of_defaults("Klein", shapes.klein(10_000))
cost_of_defaults("noisy Klein", shapes.klein(10_000, 0.05))
cost_of_defaults("circle, 500 x 50", shapes.sphere(500, 1, 50, 0.02))
cost_of_defaults("sphere, 2,000 x 50", shapes.sphere(2_000, 2, 50, 0.02))
cost_of_defaults("5-sphere, 10,000 x 50", shapes.sphere(10_000, 5, 50, 0.02))
cyclooctane = np.random.default_rng(0).permutation(np.load(harness.data("cyclooctane.npy")))
cost_of_defaults("cyclooctane", cyclooctane)
held_out, training = np.split(cyclooctane, [len(cyclooctane) // 5])
compare("cyclooctane, no arguments", training, held_out)
