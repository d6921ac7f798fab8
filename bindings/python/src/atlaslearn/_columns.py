"""Matches the named columns of a table with those that a model was fitted to."""

from __future__ import annotations

from typing import Any, TypeAlias

from ._matrix import Matrix, is_instance, matrix

Names: TypeAlias = tuple[Any, ...]


def names_of(table: Any) -> Names | None:
    """Return the names of a table's columns, if they are distinct."""
    if is_instance(table, "pandas", "DataFrame") or is_instance(table, "polars", "DataFrame"):
        names = tuple(table.columns)
    elif is_instance(table, "pyarrow", "Table", "RecordBatch"):
        names = tuple(table.column_names)
    else:
        return None
    return names if len(set(names)) == len(names) else None


def matched(given: Matrix, wanted: Names) -> tuple[Matrix, list[str]]:
    """Return the matrix with its columns in the wanted order, and what to warn of."""
    table, names = given.source, names_of(given.source)
    if names is None or names == wanted or len(names) != len(wanted):
        return given, []
    if set(names) == set(wanted):
        order = list(wanted)
        table = table[order] if is_instance(table, "pandas", "DataFrame") else table.select(order)
        text = f"{given.name} has its columns in another order; they were matched by name"
        return matrix(given.name, table), [f"{text}, and results have the order {_listed(wanted)}"]
    place = {name: j for j, name in enumerate(wanted)}
    for j, name in enumerate(names):
        if isinstance(name, str) and place.get(name, j) != j:
            text = f"{given.name} has the column {name!r} where {wanted[j]!r} is expected"
            return given, [f"{text}, and is read by position; pass the columns {_listed(wanted)}"]
    return given, []


def _listed(names: Names, most: int = 6) -> str:
    return ", ".join(map(repr, names[:most])) + (", ..." if len(names) > most else "")
