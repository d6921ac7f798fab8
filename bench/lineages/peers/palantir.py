"""Palantir, after its tutorial. It takes one root, so it gets the first."""

import numpy as np
import palantir
import pandas as pd

from task import Answer

PACKAGES = ["palantir", "scanpy"]


def lineages(task):
    names, root = task.cells.obs_names, task.roots[0]
    X = pd.DataFrame(task.cells.obsm["X_pca"], names)
    maps = palantir.utils.run_diffusion_maps(X, n_components=5, seed=task.seed)
    space, ends = palantir.utils.determine_multiscale_space(maps), None
    if task.tips:  # the tutorial names a cell at the extreme of each end
        far = np.linalg.norm(space - space.loc[root], axis=1)
        ends = [names[rows[far[rows].argmax()]] for rows in task.tips.values()]
    found = palantir.core.run_palantir(
        space,
        root,
        ends,
        num_waypoints=500,
        n_jobs=task.threads,
        seed=task.seed,
        use_early_cell_as_start=True,
    )
    fates = found.branch_probs.loc[names]
    return Answer(found.pseudotime[names], np.where(names.isin(fates.columns), names, None), fates)
