"""Models that a release saved open in every later one, and give the results they gave then.

The files in models/ are never rewritten. A new format adds a folder.
"""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import atlaslearn as al

FOLDERS = sorted((Path(__file__).parent / "models").iterdir())
POINTS = np.array([[0.6, 0.0, 0.8], [-0.3, 0.9, 0.1], [0.1, -0.7, -0.7], [-0.8, -0.5, 0.4]])
ATLASES = {"v1": ("atlas", "paper"), "v2": ("soft", "mixed", "solid")}


def results(folder):
    found = {}
    field = al.load(FOLDERS[0] / "field.arrow")
    found["field"] = field(POINTS)
    for name in ATLASES[folder.name]:
        atlas = al.load(folder / f"{name}.arrow")
        chart, xi = atlas.locate(POINTS)
        report = atlas.report()
        found |= {
            f"{name} labels": atlas.labels,
            f"{name} edges": atlas.edges,
            f"{name} noise": report.noise,
            f"{name} chart": chart,
            f"{name} embed": atlas.embed(chart, xi),
            f"{name} project": atlas.project(POINTS),
            f"{name} retract": atlas.retract(POINTS, [0.3, 0.2, -0.4]),
            f"{name} curvature": atlas.scalar_curvature(POINTS),
            f"{name} paths": atlas.integrate(field, POINTS, 1.0, 20).points[:, -1],
        }
    if folder.name == "v1":
        boundary = pickle.loads((folder / "boundary.pickle").read_bytes())
        found["boundary"] = boundary.signed_distance(POINTS)
    else:
        timed = al.load(folder / "timed.arrow")
        found["timed paths"] = atlas.integrate(timed, POINTS, 1.0, 20).points[:, -1]
        for name in ("modes", "smooth", "classes"):
            function = al.load(folder / f"{name}.arrow")
            found |= {name: function(POINTS), f"{name} gradient": function.gradient(POINTS)}
        assert function.classes == ["north", "south"]
    return found


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_saved_models_give_their_results(folder):
    expected, found = json.loads((folder / "expected.json").read_text()), results(folder)
    assert found.keys() == expected.keys()
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, rtol=0, atol=1e-5, err_msg=name)


def test_saved_classes_give_their_probabilities():
    function = al.load(FOLDERS[1] / "spread.arrow")
    assert function.classes == ["north", "south"]
    np.testing.assert_allclose(
        function(POINTS)[:, 0], [0.943672, 0.242958, 0.093303, 0.920927], atol=1e-5
    )


def test_an_atlas_keeps_its_training_points():
    path = FOLDERS[1] / "kept.arrow"
    assert al.load(path).to_bytes() == path.read_bytes()
