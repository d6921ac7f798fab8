"""atlaslearn, with default arguments."""

import atlaslearn as al
from task import Answer


def lineages(task):
    adata, options = task.cells, {"random_state": task.seed, "n_threads": task.threads}
    al.tl.analyze(adata, task.roots, verbose=False, **options)
    obs = adata.obs
    return Answer(obs["atlas_pseudotime"], obs["atlas_terminal"], adata.obsm["atlas_fates"])


def pseudotime(task):
    adata, options = task.cells, {"random_state": task.seed, "n_threads": task.threads}
    al.tl.learn(adata, **options)
    al.tl.pseudotime(adata, task.roots, **options)
    return Answer(adata.obs["atlas_pseudotime"])
