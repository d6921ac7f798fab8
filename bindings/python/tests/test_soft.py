"""Data that is thick, branches, fills its space, or is only partly a manifold."""

import pickle

import anndata
import numpy as np
import pytest
from scipy.spatial import cKDTree

import atlaslearn as al
import shapes
import thick
from thick import TERMINAL


def norm(vectors):
    return np.linalg.norm(vectors, axis=-1)


def spacing(X):
    return cKDTree(X).query(X, 2)[0][:, 1].mean()


@pytest.fixture(scope="module")
def ring():
    """A ring of radius 3 whose noise, 3.3 long, hides it from any one neighbourhood."""
    adata = thick.ring(noise=0.6)
    al.tl.learn(adata)
    assert not al.tl.get_atlas(adata).report().manifold_like.any()
    return adata


def on_ring(phase):
    return shapes.rotate(3 * np.column_stack([np.cos(phase), np.sin(phase)]), 30)


def phase_of(points):
    x, y = np.moveaxis(points @ shapes.rotate(np.eye(2), 30).T, -1, 0)
    return np.arctan2(y, x)


@pytest.fixture(scope="module")
def half_thick():
    """A clean sphere, and a thick cloud that touches it."""
    blob = 0.3 * np.random.default_rng(0).standard_normal((3000, 20)) + 0.4
    X = np.concatenate([shapes.sphere(3000, 2, 20, noise=0.002), blob])
    return X, al.learn(X)


@pytest.mark.parametrize("noise", [0.3, 0.6])
@pytest.mark.parametrize("seed", range(2))
def test_paths_go_round_and_round_a_thick_ring(noise, seed):
    adata = thick.ring(noise=noise, seed=seed)
    al.tl.learn(adata, random_state=seed)
    al.tl.integrate(adata, range(20), t_end=5 * 6 * np.pi, verbose=False)
    phase = np.unwrap(phase_of(adata.uns["atlas_paths"]["points"]))
    assert np.all(np.abs((phase[:, -1] - phase[:, 0]) / (2 * np.pi) - 5) < 1)
    assert set(adata.uns["atlas_paths"]["status"]) == {"end"}


@pytest.mark.parametrize(("noise", "ambient"), [(0.3, 30), (0.15, 10), (0.02, 5), (0.3, 2)])
def test_a_fork_is_no_curve(noise, ambient):
    adata = thick.fork(noise=noise, ambient=ambient, seed=1)
    al.tl.learn(adata)
    stem = np.flatnonzero(adata.obs["cell_type"] == "stem")[:10]
    al.tl.fates(adata, stem, terminal=["left", "right"], n_paths=30, verbose=False)
    fates = adata.obsm["atlas_fates"].iloc[stem].mean()
    assert abs(fates["left"] - 0.5) < 0.2
    assert fates["left"] + fates["right"] > 0.95


def test_projection_is_continuous_and_takes_out_noise(ring):
    X, A = ring.obsm["X_pca"], al.tl.get_atlas(ring)
    P = A.project(X)
    assert norm(P - on_ring(phase_of(P))).mean() < 0.5 * norm(X - on_ring(phase_of(X))).mean()
    assert np.mean(norm(A.project(P) - P) < 1e-12) > 0.98
    lines = X[:40, None] + np.linspace(0, 1, 1001)[:, None] * (X[40:80] - X[:40])[:, None]
    images = A.project(lines.reshape(-1, 30)).reshape(lines.shape)
    assert (norm(np.diff(images, axis=1)) / norm(np.diff(lines, axis=1))).max() < 20


def test_the_direction_of_the_data_counts_most(ring):
    A, phase = al.tl.get_atlas(ring), np.linspace(0, 6, 50)
    along, across = on_ring(phase + np.pi / 2) / 3, np.random.default_rng(0).normal(size=(50, 30))
    assert np.median(norm(A.tangent(on_ring(phase), along))) > 0.85
    assert np.median(norm(A.tangent(on_ring(phase), across)) / norm(across)) < 0.3


def test_support_knows_cells_from_strangers(ring):
    X, A = ring.obsm["X_pca"], al.tl.get_atlas(ring)
    assert A.support(thick.ring(noise=0.6, seed=1).obsm["X_pca"]).supported.mean() > 0.98
    assert not A.support(X[:100] + 3).supported.any()


def test_geometry_goes_round_the_hole(ring):
    A, (x, y, near) = al.tl.get_atlas(ring), on_ring(np.array([0, 2.9, 0.4]))
    # The shortest way leans on the inner wall: longer than the chord, and shorter than the arc.
    assert 1.03 * norm(x - y) < A.distance(x, y) < 3 * 2.9
    assert A.distance(x, y) == A.distance(y, x)
    assert norm(A.geodesic(x, y)).min() > 1
    assert A.distance(x, near) == pytest.approx(norm(x - near))
    np.testing.assert_allclose(A.exp(x, A.log(x, near)), near, atol=1e-9)
    carried, back = A.transport(x, y, A.log(x, y)), A.log(y, x)
    np.testing.assert_allclose(carried, -back, atol=0.02)
    assert phase_of(A.mean([x, y])) == pytest.approx(1.45, abs=0.2)
    ahead = A.retract(x, 3 * on_ring(np.array([np.pi / 2]))[0])
    assert phase_of(ahead) > 1.4
    assert A.support([ahead, *A.sample(200)]).supported.all()
    best = al.minimize(A, lambda p: -p @ y, lambda p: -y, near)
    assert phase_of(best.x) == pytest.approx(2.9, abs=0.25)
    with pytest.warns(al.AtlasWarning, match="curvature is not measured"):
        value, error = A.scalar_curvature(x, return_error=True)
    assert value == 0 < error


def test_charts_of_both_kinds_invert_and_differentiate(half_thick):
    X, A = half_thick
    chart, xi = A.locate(X[::150])
    step = 1e-6 * np.random.default_rng(0).standard_normal(xi.shape)
    moved = np.einsum("nij,nj->ni", A.jacobian(chart, xi), step)
    np.testing.assert_allclose(A.embed(chart, xi + step) - A.embed(chart, xi), moved, atol=1e-10)
    edges = np.concatenate([A.edges, A.edges[:, ::-1]])
    other = np.array([edges[edges[:, 0] == c][-1, 1] for c in chart])
    change = A.transition(chart, other, xi + step) - A.transition(chart, other, xi)
    np.testing.assert_allclose(A.transition_vector(chart, other, xi, step), change, atol=1e-10)
    assert A.in_domain(chart, xi).mean() > 0.9


def test_the_thin_part_keeps_its_accuracy(half_thick):
    X, A = half_thick
    truth = shapes.sphere(1000, 2, 20, seed=1)
    truth = truth[truth.sum(axis=1) < 0]  # the side away from the cloud
    alone = norm(al.learn(X[:3000]).project(truth) - truth)
    assert np.median(norm(A.project(truth) - truth)) < 1.25 * np.median(alone)
    x, y = truth[:20], truth[20:40]
    arcs = np.arccos(np.sum(x * y, axis=1))
    assert np.median(np.abs(A.distance(x, y) / arcs - 1)) < 0.005
    assert np.median(norm(A.exp(x, A.log(x, y)) - y)) < 0.05
    assert np.median(A.scalar_curvature(truth)) == pytest.approx(2, abs=0.1)


def test_the_dimension_varies_from_chart_to_chart(half_thick):
    X, A = half_thick
    report = A.report()
    assert set(report.local_dim[report.manifold_like]) == {2}
    assert np.median(report.local_dim[~report.manifold_like]) > 3
    adata = anndata.AnnData(obsm={"X_pca": X}, shape=(len(X), 0))
    al.tl.learn(adata)
    al.tl.local_dimension(adata)
    dims = adata.obs["atlas_local_dimension"].to_numpy()
    assert np.median(dims[:3000]) == pytest.approx(2)
    assert np.median(dims[3000:]) > 3


@pytest.mark.parametrize("seed", range(3))
def test_a_narrow_chart_keeps_its_dimension_and_a_bent_one_gains_none(seed):
    rng = np.random.default_rng(seed)
    along, across = rng.uniform(-1, 1, (2, 600))
    noise = 0.001 * rng.standard_normal((600, 4))
    strip = np.column_stack([along, 0.25 * across, 0.2 * along**2, 0 * along]) + noise
    arc = np.column_stack([along, 0.45 * along**2, 0 * along, 0 * along]) + noise
    assert al.learn(strip, 2, 1).report().local_dim.tolist() == [2]
    assert al.learn(arc, 2, 1).report().local_dim.tolist() == [1]


@pytest.mark.parametrize(("n", "rare"), [(5000, 15), (200_000, 100)])
def test_a_rare_population_gets_charts_of_its_own(n, rare):
    X = thick.ring(n + rare, noise=0.6).obsm["X_pca"]
    X[:rare] += 7 * np.linalg.svd(on_ring(np.arange(3.0)))[2][5] - on_ring(phase_of(X[:rare]))
    labels = al.learn(X).labels
    assert np.isin(labels, labels[:rare]).sum() < 1.2 * rare


@pytest.mark.parametrize("ambient", [2, 3])
@pytest.mark.parametrize("given", [False, True])
def test_a_solid_has_an_edge_and_a_hole(ambient, given):
    X = np.random.default_rng(0).uniform(-2, 2, (10_000 * ambient // 2, ambient))
    X = X[norm(X) > 1]
    A = al.learn(X, ambient if given else None)
    assert A.dim == ambient
    inner, east = X[(np.abs(X) < 1.8).all(axis=1) & (norm(X) > 1.2)], np.eye(ambient)[0]
    np.testing.assert_allclose(A.project(inner), inner, atol=1e-9)
    assert A.project(5 * east)[0] == pytest.approx(2, abs=0.35)
    assert A.support([0 * east, 1.5 * east]).supported.tolist() == [False, True]
    # Two tangents and the arc between them.
    around = 2 * np.sqrt(1.5**2 - 1) + np.pi - 2 * np.arccos(1 / 1.5)
    assert A.distance(-1.5 * east, 1.5 * east) == pytest.approx(around, rel=0.12)
    assert A.integrate(lambda P: 0 * P + east, 1.5 * east).status == "edge"
    assert pickle.loads(pickle.dumps(A)).to_bytes() == A.to_bytes()


def test_a_wide_region_of_full_dimension_keeps_every_direction():
    X = np.random.default_rng(0).uniform(size=(4000, 8))
    A = al.learn(X, 8)
    np.testing.assert_allclose(A.tangent(X[:50], X[50:100]), X[50:100], atol=1e-9)
    assert np.mean(norm(A.project(X) - X) == 0) > 0.99
    assert not A.support(X[:50] + 1.5).supported.any()


@pytest.mark.parametrize(("scale", "offset", "padding"), [(1e-6, 0, 0), (1e6, 1e9, 0), (1, 0, 3)])
def test_units_and_constant_columns_change_nothing(ring, scale, offset, padding):
    X = ring.obsm["X_pca"]
    moved = np.pad(X, ((0, 0), (0, padding)), constant_values=5) * scale + offset
    found = (al.learn(moved).project(moved)[:, :30] - offset) / scale
    np.testing.assert_allclose(found, al.tl.get_atlas(ring).project(X), atol=1e-6)


def test_options_hold_for_soft_charts(ring):
    X = ring.obsm["X_pca"]
    A = al.learn(X, 5, 30)
    assert (A.dim, A.n_charts, len(set(A.labels))) == (5, 30, 30)
    nearest = cKDTree(X[:12]).query(X)[1]
    assert np.array_equal(al.learn(X, centers=X[:12]).labels, nearest)
    assert np.array_equal(al.learn(X, partition=nearest).labels, nearest)
    assert set(al.learn(X, 3, 10, degree=2).report().degree) == {2}
    assert al.learn(X, n_threads=1).to_bytes() == al.learn(X, n_threads=2).to_bytes()


def test_a_function_gives_the_paths_of_its_field(ring):
    A, F, X0 = al.tl.get_atlas(ring), al.tl.get_field(ring), ring.obsm["X_pca"][:5]
    for options in ({}, {"noise": 0.3}):
        by_field = A.integrate(F, X0, 10, 20, **options).points
        assert np.array_equal(A.integrate(lambda P: F(P), X0, 10, 20, **options).points, by_field)


def test_dask_blocks_give_the_same_soft_atlas():
    da = pytest.importorskip("dask.array")
    X = thick.ring(40_000, noise=0.6).obsm["X_pca"]
    A, blocks = al.learn(X), da.from_array(X, chunks=(15_000, 30))
    B = al.learn(blocks)
    assert not B.report().manifold_like.any()
    assert np.array_equal(B.labels.compute(), A.labels)
    np.testing.assert_allclose(B.project(blocks)[:100].compute(), A.project(X[:100]), atol=1e-9)


def test_pancreas_paths_mature_and_terminal_cells_stay(data):
    cells = thick.subsample(anndata.read_h5ad(data / "pancreas_pca.h5ad"), 11)
    al.tl.learn(cells, random_state=11)
    X, field = cells.obsm["X_pca"], al.tl.get_field(cells)
    al.tl.integrate(cells, {"cell_type": "Ngn3 high EP"}, n_steps=20, field=field, verbose=False)
    paths = cells.uns["atlas_paths"]
    assert paths["distance"].mean() < 0.85 * spacing(X)
    assert np.isin(paths["final_type"], TERMINAL).mean() >= 0.95
    t_end = 30 / norm(field(X)).mean()
    for kind in TERMINAL:
        al.tl.integrate(cells, {"cell_type": kind}, t_end, 1, field=field, verbose=False)
        assert np.mean(cells.uns["atlas_paths"]["final_type"] == kind) >= 0.5, kind


def test_noisy_paths_find_all_three_simulated_fates(data):
    adata = anndata.read_h5ad(data / "cells/sim_sergio.h5ad")
    al.tl.learn(adata)
    start = np.flatnonzero(adata.obs["cell_type"] == "2")
    al.tl.fates(adata, start, terminal=["3", "4", "5"], n_paths=4, verbose=False)
    assert adata.obsm["atlas_fates"].iloc[start][["3", "4", "5"]].mean().min() > 0.01
