"""Every form of a matrix gives the result of the same values as float64."""

import gc
import itertools

import anndata
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse

import atlaslearn as al
import shapes
from atlaslearn._matrix import column, matrix

# Small whole numbers, which every type holds exactly.
X = np.round(60 + 50 * shapes.sphere(600))


def fixed_lists(values):
    return pa.FixedSizeListArray.from_arrays(pa.array(values.ravel()), values.shape[1])


def table(values):
    return pa.table({f"c{j}": values[:, j] for j in range(values.shape[1])})


def read_only(values):
    values = values.copy()
    values.flags.writeable = False
    return values


def unaligned(values):
    return np.frombuffer(b"\0" + values.tobytes(), offset=1).reshape(values.shape)


FORMS = {
    **{
        t: lambda x, t=t: x.astype(t)
        for t in ("f4", "f2", "i8", "i4", "i2", "u1", "u8", ">f8", "O")
    },
    "fortran": np.asfortranarray,
    "fortran float32": lambda x: np.asfortranarray(x, np.float32),
    "fortran rows": lambda x: np.asfortranarray(np.r_[x[:7], x])[7:],
    "every other row": lambda x: np.repeat(x, 2, axis=0)[::2],
    "every other column": lambda x: np.repeat(x, 2, axis=1)[:, ::2],
    "last columns": lambda x: np.c_[-x, x][:, 3:],
    "reversed": lambda x: x[::-1].copy()[::-1],
    "read-only": read_only,
    "unaligned": unaligned,
    "np.matrix": lambda x: x.view(np.matrix),
    "masked": np.ma.masked_array,
    "lists": np.ndarray.tolist,
    "pandas": lambda x: pd.DataFrame(x, index=[f"cell{i}" for i in range(len(x))]),
    "pandas mixed": lambda x: pd.DataFrame(x).astype({0: "Int64", 1: "float32"}),
    "pandas, any names": lambda x: pd.DataFrame(x, columns=["format", "toarray", "mask"]),
    "AnnData view": lambda x: anndata.AnnData(np.r_[x, -x])[: len(x)].X,
    "polars": pl.DataFrame,
    "polars array": pl.Series,
    "arrow rows": fixed_lists,
    "arrow sliced rows": lambda x: fixed_lists(np.r_[-x, x])[len(x) :],
    "arrow lists": lambda x: pa.array(x.tolist()),
    "arrow chunks": lambda x: pa.chunked_array([fixed_lists(p) for p in np.split(x, [5, 5, 99])]),
    "arrow sliced table": lambda x: table(np.r_[-x, x]).slice(len(x)),
    "arrow table of lists": lambda x: pa.table({"x": fixed_lists(np.r_[-x, x])}).slice(len(x)),
    "arrow table with an index": lambda x: pa.table(pd.DataFrame(x, np.arange(len(x)) ** 2)),
    "arrow table with names": lambda x: pa.table(
        pd.DataFrame(x, pd.Index([f"c{i}" for i in range(len(x))], name="cell"))
    ),
    "arrow stream": lambda x: table(x).to_reader(max_chunksize=77),
}


@pytest.fixture(scope="module")
def atlas():
    return al.learn(X, 2, 6)


@pytest.mark.parametrize("form", FORMS)
def test_form_gives_the_same_result(atlas, form):
    np.testing.assert_array_equal(atlas.project(FORMS[form](X)), atlas.project(X))
    assert al.learn(FORMS[form](X), 2, 6).to_bytes() == atlas.to_bytes()


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_memory_maps_and_slices_are_read_in_place(atlas, tmp_path, dtype, order):
    np.save(tmp_path / "x.npy", np.asarray(np.c_[X, X], dtype, order))
    mapped = np.load(tmp_path / "x.npy", mmap_mode="r")
    for view in mapped, mapped[10:], mapped[:, :3]:
        assert np.shares_memory(matrix("X", view).owner, mapped)
    np.testing.assert_array_equal(atlas.project(mapped[:, :3]), atlas.project(X))


def as_read(value, columns):
    """The engine's reading of a matrix, as the control points of a field."""
    return al.VectorField(value, np.zeros((len(value), columns)), 1).control_points


def test_every_finite_arrow_float16_is_read_exactly():
    halves = np.arange(1 << 16, dtype=np.uint16).view(np.float16)
    halves = halves[np.isfinite(halves)]
    assert np.array_equal(as_read(pa.array(halves), 1)[:, 0], halves)
    with pytest.raises(ValueError, match="-Inf at row 1"):
        as_read(pa.array(np.float16([0, -np.inf])), 1)


@pytest.mark.parametrize("permutation", list(itertools.permutations(range(3))))
def test_an_arrow_tensor_is_read_in_its_logical_order(permutation):
    stored = np.arange(120.0).reshape(5, 2, 3, 4)
    kind = pa.fixed_shape_tensor(pa.float64(), (2, 3, 4), permutation=permutation)
    tensors = pa.ExtensionArray.from_storage(kind, fixed_lists(stored.reshape(5, -1)))
    logical = stored.transpose(0, *np.add(permutation, 1)).reshape(5, -1)
    assert np.array_equal(as_read(tensors[1:], 24), logical[1:])
    assert np.array_equal(as_read(pa.table({"x": tensors}), 24), logical)


def test_arrow_input_is_released(atlas):
    gc.collect()
    before = pa.total_allocated_bytes()
    atlas.project(pa.array(X.tolist()))
    atlas.project(pa.chunked_array([X.tolist()]))
    assert pa.total_allocated_bytes() == before


def test_one_item_a_batch_and_none(atlas):
    chart, xi = atlas.locate(X[:4])
    assert atlas.project(X[0]).shape == (3,)
    assert atlas.project(X[:1]).shape == (1, 3)
    assert atlas.project(X[:0]).shape == (0, 3)
    assert atlas.jacobian(chart, xi).shape == (4, 3, 2)
    assert atlas.jacobian(chart[0], xi[0]).shape == (3, 2)
    assert atlas.in_domain(chart, xi).dtype == bool
    np.testing.assert_array_equal(atlas.embed(chart[0], xi), atlas.embed([chart[0]] * 4, xi))
    np.testing.assert_array_equal(atlas.tangent(X[0], X[:4]), atlas.tangent(X[[0] * 4], X[:4]))


def test_chart_operations_agree_with_finite_differences(atlas):
    i, j = atlas.edges.T
    xi, tau, h = np.zeros((len(i), 2)), np.tile([0.6, 0.8], (len(i), 1)), 1e-3
    J = atlas.jacobian(i, xi)
    slope = (atlas.embed(i, xi + h * tau) - atlas.embed(i, xi - h * tau)) / (2 * h)
    np.testing.assert_allclose(J @ tau[0], slope, atol=1e-7)
    np.testing.assert_allclose(atlas.metric(i, xi), J.transpose(0, 2, 1) @ J, atol=1e-12)
    slope = (atlas.transition(i, j, xi + h * tau) - atlas.transition(i, j, xi - h * tau)) / (2 * h)
    np.testing.assert_allclose(atlas.transition_vector(i, j, xi, tau), slope, atol=1e-5)
    np.testing.assert_array_equal(atlas.identify_new_chart(i, xi), i)


def with_hole(value):
    spoiled = X.copy()
    spoiled[[411, 500], [2, 0]] = value
    return spoiled


@pytest.mark.parametrize(
    ("value", "error", "words"),
    [
        (with_hole(np.nan), ValueError, "X has NaN at row 411, column 2"),
        (np.asfortranarray(with_hole(np.inf), "f4"), ValueError, "Inf at row 411, column 2"),
        (np.ma.masked_invalid(with_hole(np.nan)), ValueError, "row 411, column 2"),
        (pa.array([[1.0, 2, 3], [1, None, 3]]), ValueError, "row 1, column 1"),
        (pd.DataFrame([[1, 2, 3], [1, None, 3]], dtype="Int64"), ValueError, "row 1, column 1"),
        (X[:, :2], ValueError, "X has 2 columns, but 3 are needed"),
        (X[None], ValueError, r"X has shape \(1, 600, 3\)"),
        (1.0, ValueError, r"X has shape \(\)"),
        ([[1, 2, 3], [1, 2]], ValueError, "equally long"),
        (pa.array([[1, 2, 3], [1, 2]]), ValueError, "2 values at row 1"),
        (pa.table({"a": [1], "b": [2], "name": ["x"]}), ValueError, 'column 2 ."name"'),
        (pd.DataFrame({"a": [1], "name": ["x"]}), TypeError, "column 'name'"),
        (X.astype(complex), TypeError, "complex128"),
        (X.astype(str), TypeError, "real numbers"),
        (X.astype(str).astype(object), TypeError, "real numbers"),
        (None, TypeError, "X is None"),
        ({"a": 1}, TypeError, "X is a dict"),
        (scipy.sparse.csr_matrix(X), TypeError, "run PCA first"),
        (scipy.sparse.csr_array(X), TypeError, "run PCA first"),
        (anndata.AnnData(scipy.sparse.csr_matrix(X))[:5].X, TypeError, "run PCA first"),
        (anndata.AnnData(X), TypeError, "use atlaslearn.tl"),
    ],
)
def test_bad_matrix_is_named(atlas, value, error, words):
    with pytest.raises(error, match=words):
        atlas.project(value)


def test_bad_charts_and_options_are_named(atlas):
    for words, attempt in {
        "chart has 0.5 at row 1": lambda: atlas.embed([0, 0.5], [0, 0]),
        "chart is 6 at row 0": lambda: atlas.embed(6, [0, 0]),
        'n_threads is "two"': lambda: atlas.project(X, n_threads="two"),
        "n_threads is nan": lambda: atlas.project(X, n_threads=float("nan")),
        "n_threads is a set": lambda: atlas.project(X, n_threads={1}),
        '"threads" is not an option': lambda: atlas._call("atl_edges", threads=1),
    }.items():
        with pytest.raises(al.InputError, match=words):
            attempt()


def test_counting_from_one(atlas):
    chart, xi = atlas.locate(X)
    shifted = atlas._call("atl_locate", matrix("X", X), index_base=1)["chart"]
    np.testing.assert_array_equal(shifted, chart + 1)
    points = atlas._call("atl_embed", column("chart", shifted), matrix("xi", xi), index_base=1)
    np.testing.assert_array_equal(points["points"], atlas.embed(chart, xi))
    with pytest.raises(ValueError, match="row 412, column 3"):
        atlas._call("atl_project", matrix("X", with_hole(np.nan)), index_base=1)
