"""Tools that work on an AnnData, as scanpy, scVelo or dynamo leave it.

Each changes ``adata`` and returns None, or returns a changed copy if ``copy=True``.
A call that fails changes nothing.
"""

from ._annotations import curvature, local_dimension, pseudotime, tangent_share, transition_matrix
from ._fates import fates
from ._model import get_atlas, learn, map_cells
from ._paths import expression, integrate, write_dynamo_fate
from ._states import terminal_states
from ._velocity import get_field

__all__ = [
    "curvature",
    "expression",
    "fates",
    "get_atlas",
    "get_field",
    "integrate",
    "learn",
    "local_dimension",
    "map_cells",
    "pseudotime",
    "tangent_share",
    "terminal_states",
    "transition_matrix",
    "write_dynamo_fate",
]
