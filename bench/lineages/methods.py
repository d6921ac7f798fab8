"""The rows of the tables: each method, and what it is told beyond the cells and the roots."""

import importlib
from typing import NamedTuple


class Method(NamedTuple):
    name: str
    module: str
    function: str = "lineages"
    told: str | None = None  # a field of Task

    @property
    def is_peer(self):
        return self.module != "ours"

    def load(self):
        """Import the module. It is done late, so that --no-peers needs no peer installed."""
        return importlib.import_module(self.module)


OURS = Method("atlaslearn", "ours")
CELLRANK = Method("CellRank", "peers.cellrank")
PALANTIR = Method("Palantir", "peers.palantir")

FROM_VELOCITIES = [
    OURS,
    CELLRANK,
    CELLRANK._replace(name="CellRank, told how many ends", told="n_ends"),
]
FROM_ROOTS = [
    *FROM_VELOCITIES[:2],
    PALANTIR,
    Method("PAGA with dpt", "peers.paga"),
    Method("Slingshot's Python port", "peers.slingshot"),
    FROM_VELOCITIES[2],
    PALANTIR._replace(name="Palantir, told the ends", told="tips"),
]
ORDERINGS = [
    OURS._replace(function="pseudotime"),
    Method("`sc.tl.dpt`", "peers.dpt", "pseudotime"),
    PALANTIR,
]
