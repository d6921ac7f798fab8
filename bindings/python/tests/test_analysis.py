"""The one analysis: what it writes, what it reuses, and what it knows to be out of date."""

import anndata
import dask.array as da
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import atlaslearn as al
from atlaslearn._call import Handle, call
from atlaslearn._matrix import column, matrix

pytestmark = pytest.mark.filterwarnings("error::atlaslearn.AtlasWarning")

N = 900
COLUMNS = ["atlas_pseudotime", "atlas_terminal", "atlas_initial", "atlas_branch"]
TABLES = ["atlas_fates", "atlas_fates_error", "atlas_lineages", "atlas_lineages_pseudotime"]


def fork():
    """A trunk for s from 0 to 5 and the arms A and B to 10, with a gene for each and for s."""
    rng = np.random.default_rng(0)
    s, side = rng.uniform(0, 10, N), rng.choice([1, -1], N)
    out = (s - 5).clip(0)
    X = np.c_[s - 0.4 * out, 0.8 * side * out, np.zeros((N, 4))] + rng.normal(0, 0.15, (N, 6))
    types = np.select([s < 1, s < 8, side > 0], ["Stem", "Mid", "A"], "B")
    obs = pd.DataFrame({"s": s, "side": side, "cell_type": pd.Categorical(types)})
    obs["day"], obs.index = (
        "day " + (obs["s"] // 2).astype(int).astype(str),
        "c" + obs.index.astype(str),
    )
    genes = np.c_[out * (side > 0), out * (side < 0), s] + rng.normal(0, 0.1, (N, 3))
    adata = anndata.AnnData(genes, obs, pd.DataFrame(index=["a", "b", "s"]), obsm={"X_pca": X})
    adata.obsm["flow"] = np.c_[1 - 0.4 * (s > 5), 0.8 * side * (s > 5), np.zeros((N, 4))]
    return adata


@pytest.fixture(scope="module")
def analysed():
    return al.tl.analyze(fork(), "Stem", copy=True)


@pytest.fixture
def adata(analysed):
    yield analysed.copy()
    plt.close("all")


def ends(adata):
    return sorted(adata.obs["atlas_terminal"].cat.categories)


def lineage_ends(adata, **options):
    al.tl.lineages(adata, **options)
    return sorted(adata.uns["atlas_lineages"]["names"])


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found.obs[COLUMNS], expected.obs[COLUMNS], check_exact=True)
    for key in TABLES:
        pd.testing.assert_frame_equal(found.obsm[key], expected.obsm[key], check_exact=True)


def draw(adata):
    for plot in al.pl.terminal_states, al.pl.fates, al.pl.lineages:
        plot(adata, show=False)


def test_one_call_goes_from_a_type_to_lineages(adata):
    obs, record = adata.obs, adata.uns["atlas_branches"]
    assert ends(adata) == sorted(adata.uns["atlas_lineages"]["names"]) == ["A", "B"]
    assert obs["atlas_pseudotime"].corr(obs["s"]) > 0.95
    assert adata.obsm["atlas_fates"].loc[obs["cell_type"] == "A", "A"].min() > 0.9
    edges, nodes = record["edges"].set_index("branch"), record["nodes"].set_index("name")
    assert edges[["from", "to"]].T.to_dict("list") == {
        "fork 1": ["root 1", "fork 1"],
        "A": ["fork 1", "A"],
        "B": ["fork 1", "B"],
    }
    assert edges["n_cells"].to_dict() == obs["atlas_branch"].value_counts().to_dict()
    assert edges["support"].dtype == nodes["pseudotime"].dtype == float
    assert record["points"][nodes.index.get_loc("A"), 1] > 2


def test_the_steps_one_by_one_and_the_c_call_give_the_same(analysed):
    adata = fork()
    al.tl.learn(adata)
    al.tl.branches(adata, {"cell_type": "Stem"})
    al.tl.lineages(adata)
    assert_same(adata, analysed)

    types = adata.obs["cell_type"]
    cells, root = matrix("X", adata.obsm["X_pca"]), column("root", np.flatnonzero(types == "Stem"))
    codes, names = column("types", types.cat.codes), list(types.cat.categories)
    found = call("atl_analyze", Handle(0, {}), cells, root, None, None, codes, type_names=names)
    assert np.array_equal(found["terminal"], adata.obs["atlas_terminal"].cat.codes)
    assert np.array_equal(found["fates"], adata.obsm["atlas_fates"][found.info["terminal"]])
    assert np.array_equal(found["weights"], adata.obsm["atlas_lineages"])


def test_labels_only_name_things(analysed):
    adata = fork()
    root = adata.obs.pop("cell_type") == "Stem"
    adata.obs["one"] = "Beta"
    for groupby, names in (None, ["state 1", "state 2"]), ("one", ["Beta", "Beta 2"]):
        al.tl.analyze(adata, root, groupby=groupby)
        assert ends(adata) == names
        assert np.array_equal(adata.obsm["atlas_lineages"], analysed.obsm["atlas_lineages"])


@pytest.mark.parametrize("options", [{"time": "day"}, {"field": "flow"}, {"root": "Stem"}])
def test_any_direction_serves_and_leaves_a_field(options):
    adata = al.tl.analyze(fork(), **options, copy=True)
    assert ends(adata) == ["A", "B"]
    assert "field" not in adata.uns.get("atlas_direction", {})
    F = al.tl.get_field(adata, options.get("field"))
    assert (F(adata.obsm["X_pca"][adata.obs["s"].between(2, 4)])[:, 0] > 0).mean() > 0.95


def test_a_root_joins_velocities_and_leaves_their_paths_alone(adata, capsys):
    adata.obsm["velocity_pca"] = adata.obsm["flow"]
    al.tl.integrate(adata, "Stem", n_steps=3)
    al.tl.analyze(adata, adata.obs["s"].idxmin())
    assert "along the root and obsm['velocity_pca']" in capsys.readouterr().out
    al.pl.trajectories(adata, show=False)


def test_the_covers_are_only_a_cache(adata, analysed):
    kept = adata.obsm["atlas_places"]
    assert al.tl.analyze(adata) is None and adata.obsm["atlas_places"] is kept
    assert_same(adata, analysed)
    adata.obsm["atlas_places"] = kept[::-1]
    assert_same(al.tl.analyze(adata, copy=True), analysed)
    del adata.obsm["atlas_places"], adata.uns["atlas_covers"]
    assert_same(al.tl.analyze(adata, copy=True, n_threads=1), analysed)


def test_a_lazy_representation_is_read_in_blocks(analysed, monkeypatch):
    adata, sizes, compute = fork(), [], da.Array.compute
    adata.obsm["X_pca"] = da.from_array(adata.obsm["X_pca"], chunks=(250, 6))
    al.tl.analyze(adata, "Stem")
    assert_same(adata, analysed)
    monkeypatch.setattr(da.Array, "compute", lambda X: sizes.append(len(X)) or compute(X))
    al.tl.fates(adata)
    assert max(sizes) == 250


@pytest.mark.parametrize("kind", ["h5ad", "zarr"])
def test_a_file_a_subset_an_order_and_new_names_lose_nothing(adata, tmp_path, capsys, kind):
    getattr(adata, f"write_{kind}")(tmp_path / f"cells.{kind}")
    read = getattr(anndata, f"read_{kind}")(tmp_path / f"cells.{kind}")
    edges = adata.uns["atlas_branches"]["edges"]
    assert read.uns["atlas_branches"]["edges"].to_numpy().tolist() == edges.to_numpy().tolist()
    part = read[np.random.default_rng(0).permutation(N)[:600]].copy()
    part.obs_names = adata.obs_names[:600]
    part.obsm["X_pca"] = part.obsm["X_pca"].astype(np.float32)
    fates = part.obsm["atlas_fates"]
    draw(part)
    assert lineage_ends(part) == ["A", "B"] and part.obsm["atlas_fates"] is fates
    assert "again" not in capsys.readouterr().out
    assert al.tl.drivers(part, "A").index[0] == "a"
    al.tl.analyze(part[part.obs["cell_type"] != "Stem"].copy())
    al.tl.analyze(part)
    assert part.obs["atlas_pseudotime"].corr(part.obs["s"]) > 0.95


def test_an_end_that_is_cut_off_is_noticed_and_the_fates_of_the_rest_stand(adata):
    early = adata[adata.obs["s"] < 7].copy()
    al.pl.fates(early, show=False)
    assert al.tl.drivers(early, "A").index[0] == "a"
    with pytest.warns(al.AtlasWarning, match="have been removed"):
        al.tl.gene_trends(early)
    assert lineage_ends(adata[(adata.obs["side"] > 0) | (adata.obs["s"] < 5)].copy()) == ["A"]


def test_a_new_pca_outdates_everything_but_the_root(adata, capsys):
    adata.obsm["X_pca"] = adata.obsm["X_pca"][:, ::-1] * 2
    for plot in al.pl.terminal_states, al.pl.fates, al.pl.lineages:
        with pytest.warns(al.AtlasWarning, match="'X_pca' has changed"):
            plot(adata, show=False)
    al.tl.analyze(adata)
    assert "learned again" in capsys.readouterr().out
    assert ends(adata) == ["A", "B"]
    assert adata.obs["atlas_pseudotime"].corr(adata.obs["s"]) > 0.95
    draw(adata)


def test_a_new_atlas_outdates_the_results(adata, capsys):
    al.tl.learn(adata, random_state=1)
    with pytest.warns(al.AtlasWarning, match="atlas has changed"):
        al.tl.drivers(adata, "A")
    al.tl.fates(adata)
    assert "the atlas has changed since the terminal states" in capsys.readouterr().out
    with pytest.warns(al.AtlasWarning, match="atlas has changed"):
        al.tl.gene_trends(adata)


def test_another_direction_is_followed(adata):
    al.tl.direction(adata, pseudotime=-adata.obs["s"], key_added="back")
    draw(adata)
    assert lineage_ends(adata.copy(), field="back") == ["Stem"]
    al.tl.fates(adata, field="back", key_added="other")
    assert list(adata.uns["other"]["params"]["terminal"]) == ["Stem"]
    al.tl.branches(adata, "A", key_added="from_a")
    assert "Stem" in adata.obs["from_a_terminal"].cat.categories
    draw(adata)
    with pytest.warns(al.AtlasWarning, match="earlier field"):
        al.tl.direction(adata, pseudotime=-adata.obs["s"])
    with pytest.warns(al.AtlasWarning, match="direction has changed"):
        al.pl.lineages(adata, show=False)
    assert lineage_ends(adata) == ["Stem"]


@pytest.mark.parametrize("changed", ["velocities", "times"])
def test_changed_velocities_and_times_are_followed_on_a_subset(changed):
    adata = fork()
    adata.obsm["velocity_pca"] = adata.obsm["flow"]
    al.tl.analyze(adata, time="s" if changed == "times" else None)
    adata = adata[::2].copy()
    draw(adata)
    adata.obsm["velocity_pca"], adata.obs["s"] = -adata.obsm["flow"], -adata.obs["s"]
    with pytest.warns(al.AtlasWarning, match="(velocities have|direction has) changed"):
        al.pl.fates(adata, show=False)
    assert lineage_ends(adata) == ["Stem"]


def test_fates_of_some_cells_are_not_taken_for_all(adata):
    early = adata.obs["s"] < 7
    al.tl.fates(adata, early)
    with pytest.warns(al.AtlasWarning, match=f"only {early.sum()} of the {N} cells"):
        al.tl.drivers(adata, "A")
    al.tl.drivers(adata, "A", cells=early)
    al.tl.lineages(adata)
    assert adata.obsm["atlas_fates"].notna().all(axis=None)


def test_ends_are_dropped_and_added_and_the_rest_follows(adata):
    al.tl.branches(adata, drop="B")
    with pytest.warns(al.AtlasWarning, match="terminal states have changed"):
        al.pl.fates(adata, show=False)
    assert lineage_ends(adata) == ["A"]
    al.tl.branches(adata, add="B")
    al.tl.analyze(adata)
    assert adata.obs["atlas_terminal"].eq("B").equals(adata.obs["cell_type"] == "B")
    assert lineage_ends(adata) == ["A", "B"]


def test_ends_edited_by_hand_are_followed_until_they_are_found_anew(adata):
    adata.obs["atlas_terminal"] = adata.obs["atlas_terminal"].cat.rename_categories({"A": "mine"})
    assert lineage_ends(adata) == ["B", "mine"]
    assert "mine" in adata.obs["atlas_branch"].cat.categories
    al.tl.learn(adata, random_state=1)
    with pytest.warns(al.AtlasWarning, match="edited, so they are kept"):
        assert lineage_ends(adata) == ["B", "mine"]
    al.tl.terminal_states(adata)
    assert lineage_ends(adata) == ["A", "B"]


def test_a_pseudotime_of_the_users_own_is_kept_and_lends_its_root():
    adata = fork()
    al.tl.learn(adata)
    al.tl.pseudotime(adata, "Stem", method="geodesic")
    times = adata.obs["atlas_pseudotime"].copy()
    assert lineage_ends(adata) == ["A", "B"]
    assert adata.obs["atlas_pseudotime"].equals(times)


def test_results_without_fingerprints_serve_until_something_is_newer(adata):
    al.tl.direction(adata, root="Stem", key_added="atlas_direction")
    al.tl.lineages(adata)
    for key in "atlas_covers", "atlas_branches":
        del adata.uns[key]
    for record in adata.uns.values():
        del record["fingerprint"]
        record.pop("root_points", None)
    fates = adata.obsm["atlas_fates"]
    draw(adata)
    assert lineage_ends(adata) == ["A", "B"] and adata.obsm["atlas_fates"] is fates
    al.tl.learn(adata, random_state=1)
    assert lineage_ends(adata) == ["A", "B"] and adata.obsm["atlas_fates"] is not fates


def test_a_cycle_gets_a_phase_instead_of_lineages():
    rng = np.random.default_rng(0)
    angle = rng.uniform(0, 2 * np.pi, N)
    X = np.c_[5 * np.cos(angle), 5 * np.sin(angle), np.zeros((N, 4))]
    V = np.c_[-np.sin(angle), np.cos(angle), np.zeros((N, 4))]
    adata = anndata.AnnData(
        obsm={"X_pca": X + rng.normal(0, 0.2, X.shape), "velocity_pca": V}, shape=(len(X), 0)
    )
    with pytest.warns(al.AtlasWarning, match="no terminal state"):
        al.tl.analyze(adata)
    assert "atlas_lineages" not in adata.uns
    al.tl.phase(adata, key_added="again")
    assert adata.obs["again"].equals(adata.obs["atlas_phase"])
    assert abs(np.exp(1j * (adata.obs["atlas_phase"].to_numpy() - angle)).mean()) > 0.95


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (lambda a: al.tl.analyze(a, "Stam"), "'Stam'.*nor a cell type"),
        (lambda a: al.tl.analyze(a, time=np.ones(N)), "1 distinct"),
        (lambda a: al.tl.analyze(a, time="cell_type"), "ordered category"),
        (lambda a: al.tl.analyze(a, 0, groupby="kind"), "no column"),
        (lambda a: al.tl.analyze(a, 0, field="nothing"), "not a key"),
        (lambda a: al.tl.analyze(a, 0, field=al.VectorField([[0]], [[1]], 1)), "1 columns"),
        (lambda a: al.tl.branches(a, drop="C"), r"drop has \"C\".*'A'"),
        (lambda a: al.tl.branches(a, add=[]), "add selects no cell"),
        (lambda a: al.tl.lineages(a, [N], terminal="A"), f"row {N}"),
        (lambda a: al.tl.phase(a, atlas_key="other"), r"al\.tl\.learn"),
    ],
)
def test_a_failed_step_says_why_and_writes_nothing(adata, analysed, step, message):
    with pytest.raises(al.InputError, match=message):
        step(adata)
    assert repr(adata) == repr(analysed)
    assert_same(adata, analysed)


def test_no_direction_and_a_bad_value_are_refused_before_any_work():
    adata = fork()
    with pytest.raises(al.InputError, match="pass root or time"):
        al.tl.analyze(adata)
    adata.obsm["X_pca"][700, 2] = np.nan
    with pytest.raises(al.InputError, match="X_pca has NaN at row 700, column 2"):
        al.tl.analyze(adata, "Stem")
    assert not adata.uns


def test_an_analysis_is_read_from_zarr_whole_or_lazily(adata, tmp_path):
    al.tl.integrate(adata, [0, 1], 1, 5)
    adata.write_zarr(tmp_path / "cells.zarr")
    read = anndata.read_zarr(tmp_path / "cells.zarr")
    root = read.uns["atlas_direction"]["root"]  # NumPy's StringDType, in a new anndata
    times = [al.tl.pseudotime(read, r, copy=True).obs["atlas_pseudotime"] for r in (root, "Stem")]
    np.testing.assert_array_equal(*times)
    if not hasattr(anndata.experimental, "read_lazy"):
        pytest.skip("this anndata reads nothing lazily")
    lazy = anndata.experimental.read_lazy(tmp_path / "cells.zarr")
    pd.testing.assert_frame_equal(al.tl.gene_trends(lazy, "a"), al.tl.gene_trends(adata, "a"))
    np.testing.assert_array_equal(al.tl.drivers(lazy, "A"), al.tl.drivers(adata, "A"))
    np.testing.assert_allclose(al.tl.expression(lazy, "a"), al.tl.expression(adata, "a"))
    for plot in al.pl.branches, al.pl.tree, al.pl.fates, al.pl.lineages, al.pl.trajectories:
        assert plot(lazy, show=False)


def test_a_gene_needs_its_expression(adata):
    adata.X = None
    with pytest.raises(al.InputError, match=r"adata\.X is None"):
        al.pl.charts(adata, color="a", show=False)
