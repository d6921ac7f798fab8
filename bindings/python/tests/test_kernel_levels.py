"""Processors round differently, and no choice that learning makes may hang on that."""

import numpy as np
import pytest

from subprocesses import run_python

SCRIPT = """
import thick
X, n_charts = {cloud}
A = al.learn(X, n_charts=n_charts)
x, y = X[:20], X[20:40]
chart, xi = A.locate(x)
np.savez(
    {path!r}, labels=A.labels, edges=A.edges, xi=xi, jacobian=A.jacobian(chart, xi),
    projected=A.project(x), distance=A.distance(x, y), log=A.log(x, y), sample=A.sample(20),
)
"""
CLOUDS = {
    "sphere": "shapes.sphere(1500), 16",
    "sphere in many charts": "shapes.sphere(4000, seed=1), None",
    "thick ring": "thick.ring(noise=0.6).obsm['X_pca'], None",
    "noisy torus": "shapes.torus(3000, ambient=12, noise=0.02), None",
}


@pytest.mark.parametrize("name", CLOUDS)
def test_every_level_learns_the_same_atlas(name, tmp_path):
    results = []
    for level in ("go", "avx2", "avx512"):  # a level that the processor lacks falls to the next
        path = str(tmp_path / f"{level}.npz")
        run_python(SCRIPT.format(cloud=CLOUDS[name], path=path), ATLASLEARN_SIMD=level)
        results.append(dict(np.load(path)))
    for other in results[1:]:
        for key, values in results[0].items():
            np.testing.assert_allclose(other[key], values, rtol=0, atol=1e-8, err_msg=key)
