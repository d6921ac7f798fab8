"""What the plots of branches and lineages draw."""

from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from matplotlib.colors import to_hex
from matplotlib.text import Text

import atlaslearn as al

COLORS = {"left": "#d01010", "right": "#1030c0", "stem": "#20a020"}


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def cells_at(xy, types, rng):
    X = np.c_[xy, np.zeros(len(xy))] + rng.normal(0, 0.15, (len(xy), 3))
    names = [f"cell{i}" for i in range(len(X))]
    obs = pd.DataFrame({"cell_type": pd.Categorical(types)}, names)
    adata = AnnData(X + 10, obs, pd.DataFrame(index=["along", "across", "noise"]))
    # An embedding that is bent, and has noise of its own.
    flat = np.c_[X[:, 0], X[:, 1] + 0.1 * X[:, 0] ** 2] + rng.normal(0, 0.15, (len(X), 2))
    adata.obsm.update(X_pca=X, X_umap=flat)
    return adata


@pytest.fixture(scope="module")
def _fork():
    rng = np.random.default_rng(0)
    along, side = rng.uniform(-4, 5, 900), rng.choice([-1, 1], 900)
    types = np.where(along < 0.5, "stem", np.where(side > 0, "left", "right"))
    adata = cells_at(np.c_[along, side * along.clip(0)], types, rng)
    adata.uns["cell_type_colors"] = list(COLORS.values())
    al.tl.analyze(adata, int(along.argmin()), verbose=False)
    return adata


@pytest.fixture
def fork(_fork):
    return _fork.copy()


@pytest.fixture(scope="module")
def ring():
    rng = np.random.default_rng(0)
    angle = rng.uniform(0, 2 * np.pi, 700)
    adata = cells_at(3 * np.c_[np.cos(angle), np.sin(angle)], ["round"] * 700, rng)
    with pytest.warns(al.AtlasWarning, match="no terminal state"):
        al.tl.analyze(adata, 0, verbose=False)
    return adata


def line_colors(ax):
    return {line.get_label(): to_hex(line.get_color()) for line in ax.lines}


def marks(ax, label):
    return next(marks for marks in ax.collections if marks.get_label() == label)


def gaps(points, others):
    return np.linalg.norm(np.asarray(points)[:, None] - others, axis=2).min(axis=1)


def test_a_lineage_has_the_colour_of_its_type_in_every_plot(fork):
    al.tl.integrate(fork, "left", 1, 10, verbose=False)
    for end in "left", "right":
        for plot in al.pl.branches, al.pl.tree, al.pl.lineages:
            assert line_colors(plot(fork, show=False))[end] == COLORS[end]
        assert line_colors(al.pl.gene_trends(fork, "across", show=False))[end] == COLORS[end]
        states = al.pl.terminal_states(fork, show=False)
        assert to_hex(marks(states, end).get_facecolor()[0]) == COLORS[end]
        for ax in al.pl.fates(fork, end, show=False), al.pl.drivers(fork, end, show=False):
            assert to_hex(ax.collections[-1].cmap(1.0)) == COLORS[end]
            assert ax.collections[-1].colorbar.ax.get_ylabel()
        cells = al.pl.tree(fork, "atlas_branch", show=False).collections[0].get_facecolors()
        assert {*map(to_hex, cells[fork.obs["atlas_branch"] == end])} == {COLORS[end]}
    paths = al.pl.trajectories(fork, show=False).collections[1]
    assert {*map(to_hex, paths.get_colors())} == {COLORS["left"]}


def test_without_stored_colours_a_lineage_has_that_of_its_cells(fork):
    del fork.uns["cell_type_colors"]
    ax = al.pl.branches(fork, "cell_type", show=False)
    cells = ax.collections[0].get_facecolors()[fork.obs["cell_type"] == "right"]
    assert {*map(to_hex, cells)} == {line_colors(ax)["right"]}


def test_ends_of_one_type_or_of_none_differ_and_keep_their_colours(fork):
    fork.obs["cell_type"] = fork.obs["cell_type"].astype(str).replace("right", "left")
    al.tl.analyze(fork, verbose=False)
    colors = line_colors(al.pl.tree(fork, show=False))
    assert colors["left"] == COLORS["left"] and colors["left 2"] == "#720909"
    del fork.obs["cell_type"]
    al.tl.analyze(fork, verbose=False)
    colors = line_colors(al.pl.lineages(fork, show=False))
    assert colors["state 1"] != colors["state 2"]
    alone = al.pl.fates(fork, "state 2", show=False).collections[0]
    assert to_hex(alone.cmap(1.0)) == colors["state 2"]


def test_curves_are_smooth_and_follow_their_cells(fork):
    xy = fork.obsm["X_umap"]
    for line in al.pl.branches(fork, show=False).lines:
        own = xy[fork.obs["atlas_branch"] == line.get_label()]
        assert np.median(gaps(own, line.get_xydata())) < 0.25
    for plot in al.pl.branches, al.pl.lineages:
        for line in plot(fork, show=False).lines:
            steps = np.diff(line.get_xydata() @ [1, 1j])
            assert np.abs(np.angle(steps[1:] / steps[:-1])).max() < 0.3
            assert gaps(line.get_xydata(), xy).max() < 0.4


def test_the_tree_has_each_cell_at_its_pseudotime_beside_its_branch(fork):
    ax = al.pl.tree(fork, "across", show=False)
    cells, ends = ax.collections[1], marks(ax, "end").get_offsets()
    np.testing.assert_array_equal(cells.get_array(), fork.X[:, 1])
    x, y = np.asarray(cells.get_offsets()).T
    np.testing.assert_array_equal(x, fork.obs["atlas_pseudotime"])
    assert len(ax.lines) == 3 and abs(ends[0, 1] - ends[1, 1]) == 1
    for line in ax.lines:
        own = fork.obs["atlas_branch"] == line.get_label()
        assert np.abs(y[own] - np.interp(x[own], *line.get_data())).max() < 0.45


def test_weak_support_shows(fork):
    edges, nodes = (fork.uns["atlas_branches"][table] for table in ("edges", "nodes"))
    edges["support"] = np.where(edges["branch"] == "left", 0.6, 1)
    nodes["support"] = np.where(nodes["name"] == "left", 0.6, 1)
    ax = al.pl.branches(fork, show=False)
    lines = {line.get_label(): line for line in ax.lines}
    assert lines["left"].get_linewidth() < lines["right"].get_linewidth()
    assert lines["left"].is_dashed() and not lines["right"].is_dashed()
    assert {text.get_text() for text in ax.texts} == {"left (60%)", "right"}
    keys = [text.get_text() for text in ax.get_legend().get_texts()]
    assert keys == ["root", "fork", "end", "support 100%", "support 60%"]


def test_a_cycle_is_closed_and_its_phase_has_cyclic_colours(ring):
    for plot in al.pl.branches, al.pl.tree:
        ax = plot(ring, "atlas_phase", show=False)
        cells = ax.collections[1]
        assert to_hex(cells.cmap(0.0)) == to_hex(cells.cmap(1.0)) != to_hex(cells.cmap(0.5))
        assert cells.get_clim() == (0, 2 * np.pi) and not ax.texts
        (loop,) = (xy for line in ax.lines if np.allclose(*(xy := line.get_xydata())[[0, -1]]))
        size = np.ptp(loop, axis=0)
        assert np.median(gaps(cells.get_offsets() / size, loop / size)) < 0.06


def test_crowded_fixed_points_are_labelled_without_overlaps(fork):
    fork.uns["atlas_fixed_points"] = {
        "points": np.tile(fork.obsm["X_pca"][0], (6, 1)),
        "stability": np.array(["saddle"] * 6, object),
        "params": {"atlas_key": "atlas", "use_rep": "X_pca"},
    }
    ax = al.pl.fixed_points(fork, show=False)
    assert [text.get_text() for text in ax.texts] == [f"{row}: saddle" for row in range(6)]
    for inches in (6, 4.5), (3.5, 2.5):
        ax.figure.set_size_inches(inches)
        ax.figure.canvas.draw()
        boxes = [Text.get_window_extent(text) for text in ax.texts]
        assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
        assert all(ax.bbox.contains(*corner) for box in boxes for corner in box.corners())


@pytest.mark.parametrize("plot", [al.pl.branches, al.pl.tree])
def test_subsets_are_drawn_and_outdated_or_missing_results_are_named(fork, plot):
    assert len(plot(fork[fork.obs["cell_type"] != "stem"], show=False).lines) == 3
    with pytest.raises(al.InputError, match="color is 'none'"):
        plot(fork, "none")
    with pytest.raises(al.InputError, match=r"'other_branches'.*al\.tl\.branches"):
        plot(fork, key="other")
    fork.obsm["X_pca"] = fork.obsm["X_pca"] * 2
    with pytest.warns(al.AtlasWarning, match="out of date"):
        plot(fork, show=False)
