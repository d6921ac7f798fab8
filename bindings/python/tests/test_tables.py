"""Labels, values and columns, as tables hold them, give the result of the plain input."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import atlaslearn as al
import shapes

X = shapes.sphere(400)
TABLE = pd.DataFrame(X, columns=["x", "y", "z"])
KNOWN, NORTH = np.arange(len(X)) < 100, X[:, 2] > 0
SIDE = np.where(NORTH, "north", "south")
LABELS = np.where(KNOWN, SIDE, None)
NOISY = X[:, 2] + np.random.default_rng(0).normal(0, 0.3, len(X))


@pytest.fixture(scope="module")
def atlas():
    return al.learn(TABLE, 2)


def dictionary_chunks():
    return pa.chunked_array(
        [pa.array(p, pa.string()).dictionary_encode() for p in np.split(LABELS, 2)]
    )


FORMS = {
    "one-column frame": lambda: pd.DataFrame({"side": LABELS}),
    "one-column array": lambda: LABELS[:, None],
    "nullable text": lambda: pd.Series(LABELS, dtype="string"),
    "categorical": lambda: pd.Categorical(LABELS),
    "StringDType": lambda: LABELS.astype(
        pytest.importorskip("numpy", "2").dtypes.StringDType(na_object=None)
    ),
    "list with NaN": lambda: [np.nan if label is None else label for label in LABELS],
    "bytes": lambda: np.where(KNOWN, SIDE, "").astype("S"),
    "masked": lambda: np.ma.masked_array(SIDE, ~KNOWN),
    "Arrow dictionary": dictionary_chunks,
    "Arrow table": lambda: pa.table({"side": dictionary_chunks()}),
    "Polars": lambda: pl.Series(LABELS.tolist(), dtype=pl.Categorical),
    "Polars frame": lambda: pl.DataFrame({"side": LABELS.tolist()}),
}


@pytest.mark.parametrize("form", FORMS)
def test_labels_in_any_form(atlas, form):
    f = atlas.fit_function(X, FORMS[form]())
    assert f.classes == ["north", "south"]
    np.testing.assert_array_equal(f(X), atlas.fit_function(X[KNOWN], SIDE[KNOWN])(X))


def test_intervals_are_classes(atlas):
    f = atlas.fit_function(X, pd.cut(np.where(KNOWN, X[:, 2], np.nan), [-1, 0, 1]))
    assert f.classify([[0, 0, -1], [0, 0, 1]]).tolist() == ["(-1, 0]", "(0, 1]"]


@pytest.mark.parametrize("mark", [-1, -1.0, "-1", "nan"])
def test_a_placeholder_among_words_is_unlabelled(atlas, mark):
    with pytest.warns(al.AtlasWarning, match="taken to mean unlabelled"):
        f = atlas.fit_function(X, np.where(KNOWN, SIDE.astype(object), mark))
    assert f.to_bytes() == atlas.fit_function(X, LABELS).to_bytes()


@pytest.mark.parametrize("form", [np.asarray, pd.Categorical])
@pytest.mark.filterwarnings("error")
def test_minus_one_among_numbers_stays_with_a_warning_unless_they_are_signs(atlas, form):
    atlas.fit_function(X, form(np.where(NORTH, 1, -1)))
    with pytest.warns(al.AtlasWarning, match="-1"):
        atlas.fit_function(X, form(np.where(KNOWN, NORTH, -1)))


@pytest.mark.parametrize(
    "values",
    [
        np.ma.masked_equal(np.where(KNOWN, NORTH, -999), -999),
        pd.Series(np.where(KNOWN, NORTH, None), dtype="boolean"),
        pd.Series(np.where(KNOWN, NORTH * 1, None), dtype="Int64"),
        pa.array(np.where(KNOWN, NORTH, None)),
    ],
    ids=["masked", "boolean", "Int64", "Arrow"],
)
def test_missing_values_in_any_form(atlas, values):
    plain = atlas.fit_function(X, np.where(KNOWN, NORTH, np.nan))
    np.testing.assert_array_equal(atlas.fit_function(X, values)(X), plain(X))


def test_repeated_rows_and_an_offset_change_no_fit(atlas):
    plain, rows = atlas.fit_function(X, NOISY), np.tile(np.arange(len(X)), 3)
    assert np.std(plain(X) - X[:, 2]) < 0.08
    for points, values, offset in (X[rows], NOISY[rows], 0), (X, NOISY, 1e10):
        f = atlas.fit_function(points, values + offset)
        np.testing.assert_allclose(f(X) - offset, plain(X), atol=1e-4)
        assert f.error == pytest.approx(plain.error, rel=1e-4)


@pytest.mark.parametrize("form", [pd.DataFrame, pl.from_pandas, pa.table])
def test_columns_are_matched_by_name(atlas, form):
    field, other = al.VectorField.fit(TABLE, TABLE), form(TABLE[["z", "x", "y"]])
    unnamed = al.learn(X, 2).fit_function(TABLE, SIDE)
    for use in (
        pickle.loads(pickle.dumps(atlas)).project,
        field,
        unnamed,
        atlas.fit_function(X, SIDE),
    ):
        with pytest.warns(al.AtlasWarning, match="matched by name"):
            np.testing.assert_array_equal(use(other), use(X))


def test_tables_that_may_not_match_are_named(atlas):
    with pytest.warns(al.AtlasWarning, match="'z' where 'y' is expected"):
        atlas.project(TABLE.set_axis(["x", "z", "w"], axis=1))
    with pytest.warns(al.AtlasWarning, match="read by position"):
        atlas.fit_function(TABLE, pd.Series(SIDE)[::-1])
    other = TABLE[["z", "x", "y"]]
    with pytest.raises(al.InputError, match="different orders"):
        atlas.integrate(al.VectorField.fit(other, other), X[0], 1.0)
