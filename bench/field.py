"""Fitting a vector field to 100,000 x 30 velocities, beside dynamo's SparseVFC.

Both use the same control points and kernel width.
"""

import dynamo
import numpy as np

import atlaslearn as al
import harness

args = harness.arguments(__doc__)
n, n_controls = (5000, 100) if args.quick else (100_000, 500)


def sample(n, seed):
    """Return points near a curved 5-manifold in 30 dimensions, and a smooth field on it."""
    shape, rng = np.random.default_rng(0), np.random.default_rng(seed)
    waves, mixing = shape.normal(size=(5, 30)) / 2, shape.normal(size=(5, 5)) / 2
    latent = rng.uniform(-1, 1, (n, 5))
    X = 3 * np.sin(latent @ waves) + 0.1 * rng.normal(size=(n, 30))
    return X, 3 * np.cos(latent @ waves) * (np.sin(latent @ mixing + 1) @ waves)


def compare():
    dynamo.dynamo_logger.main_silence()
    (X, V), (fresh, truth), rng = sample(n, 1), sample(5000, 2), np.random.default_rng(3)
    V += 0.3 * rng.normal(size=V.shape)
    V[::20] = 3 * rng.normal(size=V[::20].shape)  # 5% are outliers
    # dynamo's constants suit speeds like RNA velocity's; at 20 times these it rejects nearly all.
    V, truth = V / 20, truth / 20

    def error(values):
        return f"relative error {np.linalg.norm(values - truth) / np.linalg.norm(truth):.4f}"

    def theirs(rows):
        # The settings of dynamo.vf.VectorField, with its fastest solver.
        settings = {"MaxIter": 30, "lstsq_method": "drouin", "verbose": 0}
        return dynamo.vf.SparseVFC(X[:rows], V[:rows], None, M=n_controls, **settings)

    theirs(1000)  # compiles its neighbour search
    peer = harness.measure(lambda: theirs(n))
    shared = {"control_points": peer.value["X_ctrl"], "beta": peer.value["beta"]}
    ours = harness.measure(lambda: al.VectorField.fit(X, V, n_threads=args.threads, **shared), 2)
    own = harness.measure(lambda: al.VectorField.fit(X, V, n_threads=args.threads))
    harness.heading(f"fitting a field, {n:,} x 30, {n_controls} control points", args.threads)
    harness.row("atlaslearn, dynamo's kernels", ours, error(ours.value(fresh)))
    values = dynamo.vf.vector_field_function(fresh, peer.value)
    harness.row("dynamo's SparseVFC", peer, error(values), ours=ours, target=3)
    harness.row("atlaslearn, choosing its own kernels", own, error(own.value(fresh)), ours=ours)


compare()
