"""What a method is given, and what it gives back."""

from typing import Any, NamedTuple

import numpy as np


class Task(NamedTuple):
    cells: Any  # an AnnData without labels
    roots: list[str]  # names of cells
    seed: int
    threads: int
    n_ends: int | None = None  # only for a method that is told it
    tips: dict[str, np.ndarray] | None = None  # the rows at each true end; likewise

    @property
    def root_rows(self):
        return list(self.cells.obs_names.get_indexer(self.roots))


class Answer(NamedTuple):
    time: Any  # for each cell
    terminal: Any = None  # each cell's terminal state, or None
    fates: Any = None  # a data frame with a column for each state


def latest(groups, time, most=30):
    """Return terminal states: the last cells of each group of rows, as many as CellRank takes."""
    terminal = np.full(len(time), None)
    for name, rows in groups.items():
        terminal[rows[np.argsort(-time[rows])[: min(most, (len(rows) + 1) // 2)]]] = str(name)
    return terminal
