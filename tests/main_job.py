"""The main job, for an installed package: learn, integrate, save, load, and analyse cells."""

import tempfile
from pathlib import Path

import anndata
import numpy as np

import atlaslearn as al

assert "site-packages" in al.__file__, al.__file__

X = np.random.default_rng(0).standard_normal((3000, 3))
X /= np.linalg.norm(X, axis=1, keepdims=True)
with tempfile.TemporaryDirectory() as folder:
    al.learn(X).save(Path(folder, "sphere.arrow"))
    atlas = al.load(Path(folder, "sphere.arrow"))
rotation = al.VectorField.fit(X, np.cross([0, 0, 1], X))
end = atlas.integrate(rotation, [[1, 0, 0]], t_end=np.pi).points[0, -1]
error = np.linalg.norm(end - [-1, 0, 0])
print(f"{atlas}: half a turn ends {error:.1e} from the antipode")
assert atlas.dim == 2
assert error < 0.05

rng = np.random.default_rng(0)
along, side = rng.uniform(-5, 5, 900), rng.choice([-1, 1], 900)
fork = np.c_[along, side * along.clip(0)] + rng.normal(0, 0.2, (900, 2))
cells = anndata.AnnData(obsm={"X_pca": fork})
al.tl.analyze(cells, root=int(along.argmin()))
assert cells.obsm["atlas_fates"].shape == (900, 2)
