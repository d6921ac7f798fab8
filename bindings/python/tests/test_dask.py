"""Dask arrays, on a real cluster of local processes."""

import os
import signal

import numpy as np
import pytest

import atlaslearn as al
import shapes

da = pytest.importorskip("dask.array")
distributed = pytest.importorskip("distributed")

X = shapes.klein(120_000, 0.05)
TRUTH = shapes.klein(2000, seed=1)


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **options) as cluster, cluster.get_client() as made:
        yield made


@pytest.fixture(scope="module")
def in_memory():
    return al.learn(X, 2, 64)


def generated(change=lambda block, block_id=None: block):
    """The cloud in blocks that are made on the workers, so that none passes through the client."""

    def block(block_id=None):
        start = 20_000 * block_id[0]
        return change(shapes.klein(120_000, 0.05)[start : start + 20_000], block_id)

    return da.map_blocks(block, chunks=((20_000,) * 6, (9,)), meta=np.empty((0, 0)))


def test_a_cluster_learns_the_same_atlas(client, in_memory):
    A = al.learn(generated(), 2, 64)
    np.testing.assert_allclose(A.project(TRUTH), in_memory.project(TRUTH), atol=1e-9)
    assert np.array_equal(A.report().size, in_memory.report().size)
    assert np.mean(A.labels.compute() == in_memory.labels) > 0.97


def test_a_killed_worker_costs_only_time(client, in_memory, tmp_path):
    def die_on_second_reading(block, block_id):
        if block_id[0] == 3:
            readings = len(list(tmp_path.iterdir()))
            (tmp_path / str(readings)).touch()
            if readings == 1:
                os.kill(os.getpid(), signal.SIGKILL)
        return block

    before = set(client.run(os.getpid).values())
    A = al.learn(generated(die_on_second_reading), 2, 64)
    assert set(client.run(os.getpid).values()) != before
    np.testing.assert_allclose(A.project(TRUTH), in_memory.project(TRUTH), atol=1e-9)


def test_project_and_integrate_are_lazy_and_equal(client, in_memory):
    A, starts = in_memory, da.from_array(TRUTH[:60], chunks=(25, 4))
    projected = A.project(starts)
    assert isinstance(projected, da.Array)
    assert np.array_equal(projected.compute(), A.project(TRUTH[:60]))
    for F in (al.VectorField.fit(TRUTH, np.roll(TRUTH, 1, axis=1)), lambda P: P[:, ::-1]):
        lazy, eager = (A.integrate(F, X0, 0.5, 10, noise=0.1) for X0 in (starts, TRUTH[:60]))
        assert isinstance(lazy.points, da.Array)
        for name in ("points", "times", "charts", "status"):
            assert np.array_equal(np.asarray(getattr(lazy, name)), getattr(eager, name))


def test_a_bad_value_is_named_by_its_row_in_the_whole(client):
    def spoil(block, block_id):
        block[5, 2] = np.inf if block_id[0] == 4 else block[5, 2]
        return block

    with pytest.raises(ValueError, match="row 80005, column 2"):
        al.learn(generated(spoil), 2, 64)


def test_zarr_and_anndata(client, in_memory, tmp_path):
    import anndata
    import zarr

    path = str(tmp_path / "cloud.zarr")
    stored = zarr.open(path, mode="w", shape=X.shape, chunks=(30_000, 9), dtype=X.dtype)
    stored[:] = X
    expected = in_memory.project(TRUTH)
    np.testing.assert_allclose(al.learn(stored, 2, 64).project(TRUTH), expected, atol=1e-9)
    adata = anndata.AnnData(shape=(len(X), 0), obsm={"X_pca": da.from_zarr(stored)})
    al.tl.learn(adata, dim=2, n_charts=64)
    assert isinstance(adata.obsm["X_pca"], da.Array)
    np.testing.assert_allclose(al.tl.get_atlas(adata).project(TRUTH), expected, atol=1e-9)


def test_a_small_array_gives_the_same_bytes():
    small = X[:3000]
    assert al.learn(da.from_array(small, chunks=700)).to_bytes() == al.learn(small).to_bytes()
