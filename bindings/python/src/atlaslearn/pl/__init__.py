"""Plots of what `atlaslearn.tl` stored, on matplotlib.

As in scanpy, each draws on ``ax`` if there is one, and returns its axes unless it shows them.
``basis`` names an embedding in obsm; the default is the UMAP, or else the atlas's own space.
A lineage has the colour of its end's cell type, which is scanpy's if it has stored one.
Wherever a gene is named, ``use_raw`` and ``gene_symbols`` are as in `atlaslearn.tl.drivers`.
"""

from .._arguments import complete
from ._atlas import charts, spectrum
from ._branches import branches, tree
from ._differences import compare, heatmap
from ._field import fixed_points, jacobian, least_action_path, streamlines
from ._lineages import drivers, gene_trends, lineages
from ._paths import distances, fates, genes, terminal_states, trajectories

__all__ = [
    "branches",
    "charts",
    "compare",
    "distances",
    "drivers",
    "fates",
    "fixed_points",
    "gene_trends",
    "genes",
    "heatmap",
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
