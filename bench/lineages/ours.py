"""atlaslearn, with default arguments."""

import atlaslearn as al
from task import Answer


def lineages(task):
    adata, options = task.cells, {"random_state": task.seed, "n_threads": task.threads}
    al.tl.learn(adata, **options)
    al.tl.pseudotime(adata, task.roots, **options)
    if "velocity_pca" not in adata.obsm and "velocity" not in adata.layers:
        al.tl.direction(adata, root=task.roots, verbose=False, **options)
    al.tl.terminal_states(adata, verbose=False, **options)
    al.tl.fates(adata, verbose=False, **options)
    obs = adata.obs
    return Answer(obs["atlas_pseudotime"], obs["atlas_terminal"], adata.obsm["atlas_fates"])


def pseudotime(task):
    adata, options = task.cells, {"random_state": task.seed, "n_threads": task.threads}
    al.tl.learn(adata, **options)
    al.tl.pseudotime(adata, task.roots, **options)
    return Answer(adata.obs["atlas_pseudotime"])
