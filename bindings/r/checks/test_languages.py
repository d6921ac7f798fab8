"""R beside Python and C, and the manual's R blocks. `make test-r` runs this."""

import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

import atlaslearn as al

HERE = Path(__file__).parent
ROOT = HERE.parents[2]
BLOCK = re.compile(r"^```r\n(.*?)^```", re.DOTALL | re.MULTILINE)
PAGES = [
    p for p in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]) if BLOCK.search(p.read_text())
]


def run(folder, *command):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stdout + done.stderr


def compile_c(folder, name):
    (folder / "libatlaslearn.so.0").symlink_to(ROOT / "build/out/libatlaslearn.so")
    flags = ["-std=c99", "-Wall", "-Wextra", "-Werror", f"-I{ROOT}/include", "-Wl,-rpath,$ORIGIN"]
    run(folder, "cc", *flags, "-o", name, HERE / f"{name}.c", "libatlaslearn.so.0")


def data_folder():
    if not os.environ.get("ATLASLEARN_DATA"):
        pytest.skip("needs real data: set ATLASLEARN_DATA to its folder")
    return Path(os.environ["ATLASLEARN_DATA"])


def test_three_languages_give_the_same_bytes_and_open_each_other_s_models(tmp_path):
    X = al.Torus().sample(2000) + np.random.default_rng(0).normal(0, 0.01, (2000, 3))
    V = np.cross([0, 0, 1], X)
    X.tofile(tmp_path / "X.bin")
    V.tofile(tmp_path / "V.bin")
    A, F = al.learn(X, seed=7), al.VectorField.fit(X, V, seed=7)
    A.save(tmp_path / "python.atlas")
    F.save(tmp_path / "python.field")

    compile_c(tmp_path, "same")
    run(tmp_path, "./same", str(len(X)))
    run(tmp_path, "Rscript", HERE / "same.R")
    run(tmp_path, "./same", str(len(X)))  # again, for R's model

    def follow(atlas, field):
        paths = atlas.integrate(field, X[:5], 2, 20, noise=0.1, seed=7)
        assert len(np.unique(paths.charts)) > 5
        return [paths.points.tobytes(), paths.charts.tobytes()]

    def read(name, *kinds):
        return [(tmp_path / f"{name}.{kind}").read_bytes() for kind in kinds]

    expected = follow(A, F)
    for language, other in (("c", "r"), ("r", "c")):
        assert read(language, "atlas", "field") == [A.to_bytes(), F.to_bytes()], language
        models = (al.load(tmp_path / f"{language}.{kind}") for kind in ("atlas", "field"))
        assert follow(*models) == expected, language
        for model in ("own", "python", other):
            assert read(f"{language}-on-{model}", "points", "charts") == expected, (language, model)


def test_the_pancreas_as_a_seurat_object_ends_where_the_anndata_does(tmp_path):
    import anndata

    adata = anndata.read_h5ad(data_folder() / "pancreas_pca.h5ad")
    adata.obs[["cell_type"]].to_csv(tmp_path / "obs.csv")
    for key in ("X_pca", "velocity_pca"):
        rows = [",".join(["cell", *(f"c{j}" for j in range(adata.obsm[key].shape[1]))])]
        for cell, values in zip(adata.obs_names, adata.obsm[key].tolist(), strict=True):
            rows.append(",".join([cell, *map(float.hex, values)]))  # exact, unlike decimals
        (tmp_path / f"{key}.csv").write_text("\n".join(rows) + "\n")
    run(tmp_path, "Rscript", HERE / "pancreas.R")

    al.tl.learn(adata, 5, 30)
    start = adata.obs_names[adata.obs["cell_type"] == "Ngn3 high EP"][:40]
    al.tl.integrate(adata, start, n_steps=100)
    final = (tmp_path / "final_type.txt").read_text().splitlines()
    assert final == list(adata.uns["atlas_paths"]["final_type"])
    assert np.isin(final, ["Alpha", "Beta", "Delta", "Epsilon"]).mean() > 0.8
    assert (tmp_path / "pancreas.png").stat().st_size > 20_000


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, tmp_path):
    source = "".join(BLOCK.findall(page.read_text()))
    (tmp_path / "page.R").write_text('Sys.unsetenv("ATLASLEARN_DATA")\n' + source)
    run(tmp_path, "Rscript", "page.R")
