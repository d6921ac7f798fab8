"""Plots of what `atlaslearn.tl` stored, on matplotlib.

As in scanpy, each draws on ``ax`` if there is one, and returns its axes unless it shows them.
``basis`` names an embedding in obsm; the default is the UMAP, or else the atlas's own space.
A lineage has the colour of its end's cell type, which is scanpy's if it has stored one.
"""

from .._arguments import complete
from ._atlas import charts, spectrum
from ._branches import branches, tree
from ._field import fixed_points, jacobian, least_action_path, streamlines
from ._lineages import drivers, gene_trends, lineages
from ._paths import distances, fates, genes, terminal_states, trajectories

__all__ = [
    "branches",
    "charts",
    "distances",
    "drivers",
    "fates",
    "fixed_points",
    "gene_trends",
    "genes",
    "jacobian",
    "least_action_path",
    "lineages",
    "spectrum",
    "streamlines",
    "terminal_states",
    "trajectories",
    "tree",
]
complete(globals())
