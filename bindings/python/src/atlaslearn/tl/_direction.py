"""A field for cells that have no velocities."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._call import Result, call, warn
from .._errors import InputError
from .._field import VectorField
from .._matrix import MatrixLike, column, matrix
from ._annotations import measure_time
from ._data import AnnData, Cells, obs_column, parameters, pd, select, write
from ._model import space

# Enough to tell later, in a subset too, that the representation is still the field's.
_KEPT_CELLS = 500


def direction(
    adata: AnnData,
    time: str | MatrixLike | None = None,
    *,
    root: Cells | None = None,
    pseudotime: str | MatrixLike | None = None,
    growth: str | MatrixLike | None = None,
    random_state: int = 0,
    atlas_key: str = "atlas",
    key_added: str | None = None,
    copy: bool = False,
    verbose: bool = True,
    n_threads: int | None = None,
) -> AnnData | None:
    """Make a field from one of `time`, `root` and `pseudotime`, which the other tools then follow.

    `time` is when each cell was collected: numbers, labels like "E12.5" or "day 3", or an ordered
    category. Cells are transported from each time to the next, and `growth` may give the factor by
    which each multiplies in one unit of time. `root` is chosen like the start of `integrate`.
    The others are columns of obs or one value a cell, with NaN for unknown. The field is in the
    units of the time or pseudotime; from a root, the longest lineage takes about 1.

    Writes ``uns["atlas_direction"]``, whose field `get_field` returns before any velocities.
    """
    where = space(adata, atlas_key)
    given = parameters(time=time, root=root, pseudotime=pseudotime)
    if len(given) != 1:
        raise InputError(f"pass one of time, root and pseudotime; this call has {list(given)}")
    if growth is not None and time is None:
        raise InputError("growth is a rate between times; pass it with time")
    cells, record = matrix("cells", where.X), dict[str, Any]()
    how: dict[str, Any] = {"seed": random_state, "n_threads": n_threads}
    if time is not None:
        found = _from_times(adata, cells, _per_cell(adata, time, "time"), growth, how)
        record["times"] = found["times"]
        text = f"the times {', '.join(f'{t:.4g}' for t in found['times'])}"
    else:
        if root is not None:
            rows = select(adata, root, "root")
            record["root"] = adata.obs_names[rows].to_numpy(dtype=object)
            values = measure_time(where, rows, "auto", random_state, n_threads)[0]
            text = f"the root {record['root'][0]!r}" + f" and {len(rows) - 1} more" * (
                len(rows) > 1
            )
        else:
            values, text = _numbers(adata, pseudotime, "pseudotime"), "the pseudotime"
        order = column("pseudotime", values)
        found = call("atl_direction_from_pseudotime", cells, order, even=root is not None, **how)
    record["field"] = np.frombuffer(VectorField._wrap(found.handle).to_bytes(), np.uint8).copy()
    record["cells"] = where.X[:: -(-adata.n_obs // _KEPT_CELLS)].copy()
    named = {name: v for name, v in {**given, "growth": growth}.items() if isinstance(v, str)}
    record["params"] = {"atlas_key": atlas_key, "source": next(iter(given)), **named}
    earlier = [key for key in (f"{atlas_key}_states", f"{atlas_key}_fates") if key in adata.uns]
    if earlier and key_added is None:
        warn([f"{earlier} were found along an earlier field; run terminal_states and fates again"])
    if verbose:
        print(f"a field from {text}")
    return write(adata, copy, uns={key_added or f"{atlas_key}_direction": record})


def _per_cell(adata: AnnData, values: Any, name: str) -> pd.Series:
    if isinstance(values, str):
        return obs_column(adata, values)
    if np.shape(values) != (adata.n_obs,):
        raise InputError(
            f"{name} has shape {np.shape(values)}; "
            f"pass a column of adata.obs, or one value for each of the {adata.n_obs} cells"
        )
    named = isinstance(values, pd.Series) and values.index.dtype.kind not in "iu"
    if named and not values.index.equals(adata.obs_names):
        raise InputError(f"{name} is a series over other cells; build it from this adata.obs")
    return pd.Series(values)


def _numbers(adata: AnnData, values: Any, name: str) -> Any:
    try:
        return _per_cell(adata, values, name).to_numpy(dtype=float, na_value=np.nan)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(f"{name} holds values that are not numbers; pass one a cell") from None


def _from_times(adata: AnnData, cells: Any, time: pd.Series, growth: Any, how: Any) -> Result:
    rates = None if growth is None else column("growth", _numbers(adata, growth, "growth"))
    if time.dtype.kind in "iuf":
        times = column("time", _numbers(adata, time, "time"))
        return call("atl_direction_from_times", cells, times, rates, **how)
    stages = pd.Categorical(time).remove_unused_categories()
    labels = {"labels": list(stages.categories.astype(str)), "ordered": stages.ordered}
    codes = column("time", stages.codes)
    return call("atl_direction_from_times", cells, codes, rates, **labels, **how)
