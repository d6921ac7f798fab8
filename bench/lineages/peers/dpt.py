"""scanpy's diffusion pseudotime, on 30 neighbours."""

import _peers
from task import Answer

PACKAGES = ["scanpy"]


def pseudotime(task):
    return Answer(_peers.dpt(_peers.with_neighbors(task.cells, task.seed), task.root_rows))
