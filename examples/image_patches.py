"""The primary circle of natural image patches, learned from real data.

The file holds 15,000 dense high-contrast 3 x 3 patches from van Hateren's images, in 8 DCT
coordinates (Carlsson et al. 2008; javaplex's nk300c30Dct, as a .npy file). They lie on the
unit sphere, in a thick band around the circle of straight edges at every angle.
"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import atlaslearn as al

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("data", type=Path, help="image_patches.npy")
parser.add_argument("--out", type=Path, default=Path("build/out/image_patches.png"))
args = parser.parse_args()

held_out, X = np.split(np.random.default_rng(0).permutation(np.load(args.data)), [3000])
print(f"estimated dimension: {al.estimate_dimension(X).dim}, that of the sphere")
for dim, n_charts in ((1, 4), (2, 32), (7, 64)):
    for method in ("default", "paper"):
        distances = al.learn(X, dim, n_charts, method=method).support(held_out).distance
        rms = np.sqrt(np.mean(distances**2))
        print(f"dim {dim}, {n_charts} charts, {method:<7}: held-out RMS distance {rms:.3f}")

# A chart must be longer than the band is thick, or it follows the band's width instead.
circle = al.learn(X, 1, 4)
axes = np.linalg.svd(X, full_matrices=False)[2][:2]
angles = np.arange(12) * np.pi / 6
stops = circle.project(np.column_stack([np.cos(angles), np.sin(angles)]) @ axes)
following = np.roll(stops, -1, axis=0)
print(f"length of the learned circle: {circle.distance(stops, following).sum():.2f}")

figure, ax = plt.subplots(figsize=(5, 5), layout="constrained")
ax.scatter(*(X @ axes.T).T, s=1, color="0.7")
for leg in circle.geodesic(stops, following):
    ax.plot(*(leg @ axes.T).T, color="C3")
ax.set(aspect="equal", title="image patches, and their learned circle")
args.out.parent.mkdir(parents=True, exist_ok=True)
figure.savefig(args.out, dpi=110)
