"""Fixed points and least-action paths, against closed forms."""

import numpy as np
import pytest

import atlaslearn as al
import branching
import thick
import toggle


@pytest.fixture(scope="module", params=[0.02, 0.08], ids=["thin", "thick"])
def switch(request):
    X, V = toggle.cells(2000, request.param)
    return al.learn(X), al.VectorField.fit(X, V)


def test_a_toggle_switch_has_two_attractors_and_a_saddle(switch):
    A, F = switch
    found, truth = A.fixed_points(F), toggle.fixed_points()
    assert list(found.stability) == ["attractor", "attractor", "saddle"] and not found.held.any()
    assert np.linalg.norm(found.points - toggle.bend(truth)[:, None], axis=2).min(1).max() < 0.15
    slope = 8 * truth[1, 0] ** 3 / (1 + truth[1, 0] ** 4) ** 2
    np.testing.assert_allclose(found.eigenvalues[2, :2], [slope - 1, -slope - 1], atol=0.3)


def test_its_action_is_the_planes_and_the_way_down_is_free(switch):
    A, F = switch
    start, saddle, end = toggle.bend(toggle.fixed_points())
    path = A.least_action_path(F, start, end)
    assert path.action == pytest.approx(toggle.action(), rel=0.05)
    top = np.linalg.norm(path.points - saddle, axis=1).argmin()
    assert path.actions[top] > 0.97 * path.action and (np.diff(path.times) > 0).all()
    assert A.least_action_path(F, start, start).action < 1e-9


@pytest.mark.parametrize("seed", range(5))
def test_a_chance_gain_in_held_out_error_does_not_blur_a_noisy_switch(seed):
    X, V = toggle.cells(noise=0.1, seed=seed)
    start, _, end = toggle.bend(toggle.fixed_points())
    path = al.learn(X, seed=seed).least_action_path(al.VectorField.fit(X, V, seed), start, end)
    assert path.action == pytest.approx(toggle.action(), rel=0.1)


def test_a_curved_surface_alone_gives_stability_and_a_turn_adds_no_action():
    S = al.Sphere(2)
    P = S.sample(1500)
    F = al.VectorField.fit(P, [0, 0, 1] + 2 * np.cross([0, 0, 1], P))
    found = S.fixed_points(F)
    assert list(found.stability) == ["attractor", "repeller"]
    np.testing.assert_allclose(found.eigenvalues, [[-1 + 2j, -1 - 2j], [1 + 2j, 1 - 2j]], atol=0.02)
    # The turn runs along the level lines, so the action is still twice the fall in height.
    path = S.least_action_path(F, [0, 0, 1], [1, 0, 0], 200)
    assert path.action == pytest.approx(2, rel=0.02)
    spin = S.fixed_points(al.VectorField.fit(P, np.cross([0, 0, 1], P)))
    assert list(spin.stability) == ["neutral"] * 2


def test_an_edge_is_no_fixed_point_but_thick_cells_hold_a_flow():
    strip, fork = branching.cells(), thick.fork(1500)
    for adata in strip, fork:
        al.tl.learn(adata)
        al.tl.fixed_points(adata)
    assert len(strip.uns["atlas_fixed_points"]["points"]) == 0
    assert al.pl.fixed_points(strip, show=False).get_title() == "0 fixed points"
    found = fork.uns["atlas_fixed_points"]
    assert sorted(found["cell_type"]) == ["left", "right"] and found["held"].all()
    assert al.tl.get_atlas(fork).support(found["points"]).supported.all()


def test_refusals():
    angle = np.linspace(0, 2 * np.pi, 300, endpoint=False)
    circle = np.c_[np.cos(angle), np.sin(angle)]
    X = np.r_[circle, circle + 10]
    A, F = al.learn(X), al.VectorField.fit(X, np.ones_like(X))
    with pytest.raises(ValueError, match="different components"):
        A.least_action_path(F, X[0], X[-1])
    with pytest.raises(ValueError, match="one point"):
        A.least_action_path(F, X[:2], X[3])
    with pytest.raises(TypeError, match=r"VectorField\.fit"):
        A.fixed_points(np.negative)
