"""Plots of what `atlaslearn.tl` stored, on matplotlib.

As in scanpy, each draws on ``ax`` if there is one, and returns its axes unless it shows them.
``basis`` names an embedding in obsm; the default is the UMAP, or else the atlas's own space.
"""

from ._atlas import charts, spectrum
from ._paths import distances, fates, genes, terminal_states, trajectories

__all__ = ["charts", "distances", "fates", "genes", "spectrum", "terminal_states", "trajectories"]
