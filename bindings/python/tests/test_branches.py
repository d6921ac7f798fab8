"""The graph of the lineages and the phase of a cycle, against cells whose truth is known."""

import anndata
import numpy as np
import pandas as pd
import pytest

import atlaslearn as al
import lineage_cases
import lineage_scoring
import thick

pytestmark = pytest.mark.filterwarnings("error::atlaslearn.AtlasWarning")


def simulate(shape, seed=0):
    return lineage_cases.simulate(shape, seed, cells=1500, genes=500)


def bare(X, **obs):
    return anndata.AnnData(obs=pd.DataFrame(obs, map(str, range(len(X)))), obsm={"X_pca": X})


def analysed(case, **options):
    cells, roots = lineage_cases.hidden(case)
    al.tl.analyze(cells, roots, verbose=False, **options)
    return cells


def scores(case, cells):
    results = cells.obs["atlas_terminal"], cells.obsm["atlas_fates"], cells.obs["atlas_pseudotime"]
    return lineage_scoring.score(case, *results)


def kinds(cells):
    return cells.uns["atlas_branches"]["nodes"]["kind"].value_counts().to_dict()


def ends(cells, truth):
    groups = pd.Series(np.asarray(truth)).groupby(cells.obs["atlas_terminal"].to_numpy())
    return sorted(own.mode()[0] for _, own in groups)


@pytest.mark.parametrize(
    ("shape", "nodes"),
    [
        ("line", {"root": 1, "end": 1}),
        ("tree4", {"root": 1, "fork": 3, "end": 4}),
        ("diamond", {"root": 1, "fork": 1, "merge": 1, "end": 1}),
        ("two_roots", {"root": 2, "merge": 1, "fork": 1, "end": 2}),
        ("apart", {"root": 2, "fork": 1, "end": 3}),
    ],
)
def test_the_graph_is_the_true_one_and_all_else_agrees_with_it(shape, nodes):
    case = simulate(shape)
    cells = analysed(case)
    found, record = scores(case, cells), cells.uns["atlas_branches"]
    assert kinds(cells) == nodes
    assert found["exact"] and found["fate"] > 0.85 and found["order"] > 0.9

    edges, branch = record["edges"].set_index("branch"), cells.obs["atlas_branch"]
    assert edges["n_cells"].to_dict() == branch.value_counts().to_dict()
    assert edges["support"].between(0.5, 1).all()
    times = record["nodes"].set_index("name")["pseudotime"]
    assert (times[edges["from"]].to_numpy() < times[edges["to"]].to_numpy()).all()
    for end in cells.obsm["atlas_fates"]:
        assert cells.obsm["atlas_fates"].loc[branch == end, end].mean() > 0.8
        assert (case.obsm["reach"][(branch == end).to_numpy()].mean() > 0.9).any()


@pytest.mark.parametrize("shape", ["two_roots", "apart"])
def test_velocities_alone_find_every_root(shape):
    case = simulate(shape)
    cells = bare(case.obsm["X_pca"])
    cells.obsm["velocity_pca"] = case.obsm["velocity_pca"]
    al.tl.analyze(cells, verbose=False)
    first = case.obs["edge"][cells.obs["atlas_initial"].notna().to_numpy()]
    assert {edge[0] for edge in first} == {"r", "s"}
    found = lineage_scoring.matches(case, cells.obs["atlas_terminal"])
    assert set(found.values()) == set(case.uns["ends"])


@pytest.mark.parametrize("columns", [2, 10, 30])
def test_a_line_and_a_round_cloud_have_no_fork_and_no_loop(columns):
    cloud = np.random.default_rng(columns).normal(size=(1000, columns))
    line = cloud + np.outer(np.linspace(0, 20, 1000), np.eye(columns)[0])
    for X, root in (line, 0), (cloud, np.linalg.norm(cloud, axis=1).argmin()):
        cells = bare(X)
        al.tl.analyze(cells, int(root), verbose=False)
        assert kinds(cells) == {"root": 1, "end": 1}


def test_units_a_turn_the_order_and_labels_change_nothing():
    case = simulate("fork")
    first, order = analysed(case), np.random.default_rng(0).permutation(case.n_obs)
    turn = np.linalg.qr(np.random.default_rng(1).normal(size=(30, 30)))[0]
    second = bare(1e3 * case.obsm["X_pca"].astype(float)[order] @ turn + 1e6, cell_type="same")
    al.tl.analyze(second, int(np.flatnonzero(order == case.uns["roots"][0])[0]), verbose=False)
    assert list(second.obs["atlas_terminal"].cat.categories) == ["same", "same 2"]
    np.testing.assert_allclose(
        second.obsm["atlas_fates"][["same", "same 2"]],
        first.obsm["atlas_fates"].iloc[order],
        atol=1e-5,
    )


def time_course(seed=0):
    fork = thick.fork(2000, noise=0.15, ambient=10, seed=seed)
    along = fork.obs["along"].to_numpy()
    return fork.obsm["X_pca"], along, (along + 6) // 2.4, fork.obs["cell_type"].to_numpy()


@pytest.mark.parametrize("kind", ["gaps", "two days", "batches"])
def test_a_time_course_has_its_true_ends(kind):
    X, along, day, types = time_course()
    kept = {"gaps": (along + 6) % 2.4 > 0.7, "two days": day % 4 == 0, "batches": day >= 0}[kind]
    if kind == "batches":
        X = X + np.random.default_rng(1).normal(0, 0.15, (5, 10))[day.astype(int)]
    cells = bare(X[kept], day=day[kept])
    al.tl.analyze(cells, time="day", verbose=False)
    assert ends(cells, types[kept]) == ["left", "right"]
    assert cells.obs.groupby("day")["atlas_pseudotime"].mean().is_monotonic_increasing


def test_a_branch_that_is_gone_by_the_last_day_is_an_end_and_a_doubt():
    X, along, day, types = time_course()
    kept = (along + 6) % 2.4 > 0.7
    cells = bare(X[kept], day=np.where(types == "left", 3, day)[kept])
    with pytest.warns(al.AtlasWarning, match="days do not mix"):
        al.tl.analyze(cells, time="day", verbose=False)
    assert ends(cells, types[kept]) == ["left", "right"]


def phase_of(X, **obsm):
    cells = bare(X)
    cells.obsm.update(obsm)
    al.tl.learn(cells)
    al.tl.phase(cells, verbose=False)
    return cells


def first_plane(case):
    X = case.obsm["X_pca"]
    return lineage_scoring.phase_agreement(case, np.arctan2(X[:, 1], X[:, 0]))


def test_the_phase_beats_the_first_two_components_and_rises_with_the_velocities():
    case = simulate("cycle")
    for sense in 1, -1:
        cells = phase_of(case.obsm["X_pca"], velocity_pca=sense * case.obsm["velocity_pca"])
        phase = cells.obs["atlas_phase"].to_numpy()
        assert phase.min() >= 0 and phase.max() < 2 * np.pi
        agreement = abs(np.exp(1j * (phase - sense * case.obs["phase"].to_numpy())).mean())
        assert agreement > max(0.93, first_plane(case))


def test_a_cycle_at_the_root_of_a_tree_is_found_and_is_no_end():
    case = lineage_cases.simulate("cycling_root", 0)
    cells = analysed(case)
    al.tl.phase(cells, verbose=False)
    assert lineage_scoring.phase_agreement(case, cells.obs["atlas_phase"]) > 0.8 > first_plane(case)
    assert cells.obs["atlas_phase"][case.obs["tip"].notna().to_numpy()].isna().all()
    assert scores(case, cells)["exact"]


def test_a_tree_has_no_phase():
    with pytest.warns(al.AtlasWarning, match="no cycle"):
        cells = phase_of(simulate("tree4").obsm["X_pca"])
    assert cells.obs["atlas_phase"].isna().all()


def test_paths_keep_going_round_where_the_velocities_stall():
    ring = thick.ring(1000)
    truth = ring.obs["phase"].to_numpy()
    velocities = ring.obsm["velocity_pca"] * np.where(truth < 1, -0.3, 1)[:, None]
    cells = phase_of(ring.obsm["X_pca"], velocity_pca=velocities)

    def turns(**options):
        al.tl.integrate(cells, range(10), 24 * np.pi, 200, verbose=False, **options)
        passed = np.unwrap(truth[cells.uns["atlas_paths"]["nearest"].astype(int)])
        return np.median(passed[:, -1] - passed[:, 0]) / (2 * np.pi)

    # The mean speed is 0.8, and the ring is 6 pi long.
    assert turns() == pytest.approx(3.2, abs=0.5)
    assert turns(field="velocity_pca") < 1


def test_the_pancreas_has_its_four_ends_and_alpha_cells_are_alpha(data):
    pancreas = anndata.read_h5ad(data / "pancreas_pca.h5ad")
    types = pancreas.obs.pop("cell_type")
    al.tl.analyze(pancreas, verbose=False)
    assert ends(pancreas, types) == thick.TERMINAL
    alpha = pancreas.obs["atlas_terminal"][types == "Alpha"].mode()[0]
    assert pancreas.obsm["atlas_fates"].loc[types == "Alpha", alpha].mean() > 0.7
