"""atlaslearn, with default arguments."""

from typing import Any, NamedTuple

import atlaslearn as al
from task import Answer


class Supported(NamedTuple):
    """An answer with the support of each state, by its name."""

    time: Any
    terminal: Any
    fates: Any
    support: Any


def lineages(task):
    adata, options = task.cells, {"random_state": task.seed, "n_threads": task.threads}
    al.tl.analyze(adata, task.roots, verbose=False, **options)
    obs, support = adata.obs, adata.uns["atlas_branches"]["nodes"].set_index("name")["support"]
    return Supported(
        obs["atlas_pseudotime"], obs["atlas_terminal"], adata.obsm["atlas_fates"], support
    )


def pseudotime(task):
    adata, options = task.cells, {"random_state": task.seed, "n_threads": task.threads}
    al.tl.learn(adata, **options)
    al.tl.pseudotime(adata, task.roots, **options)
    return Answer(adata.obs["atlas_pseudotime"])
