"""Tools that work on an AnnData, as scanpy, scVelo or dynamo leave it.

Each changes ``adata`` and returns None, or returns a changed copy if ``copy=True``.
A call that fails changes nothing. `drivers`, `dynamic_genes`, `gene_trends`, `jacobian`,
`expression` and the ``get_`` functions return their result instead.
"""

from .._arguments import complete
from ._annotations import curvature, local_dimension, pseudotime, tangent_share, transition_matrix
from ._branches import analyze, branches, phase, terminal_states
from ._differences import compare, dynamic_genes
from ._direction import direction
from ._dynamics import fixed_points, jacobian, least_action_path
from ._fates import fates
from ._lineages import drivers, gene_trends, lineages
from ._model import get_atlas, learn, map_cells
from ._paths import expression, integrate, write_dynamo_fate
from ._velocity import get_field

__all__ = [
    "analyze",
    "branches",
    "compare",
    "curvature",
    "direction",
    "drivers",
    "dynamic_genes",
    "expression",
    "fates",
    "fixed_points",
    "gene_trends",
    "get_atlas",
    "get_field",
    "integrate",
    "jacobian",
    "learn",
    "least_action_path",
    "lineages",
    "local_dimension",
    "map_cells",
    "phase",
    "pseudotime",
    "tangent_share",
    "terminal_states",
    "transition_matrix",
    "write_dynamo_fate",
]
complete(globals())
