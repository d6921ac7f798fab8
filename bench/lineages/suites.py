"""The cases. Each suite yields, for a seed, those of one table."""

from typing import Any, NamedTuple

import anndata

import harness

# isort: split
import islets
import lineage_cases
import thick

TIME_COURSES = ["hayashi_mesc", "chu_endoderm", "guo_embryo", "celegans_embryo", "arabidopsis_root"]


class Case(NamedTuple):
    name: str
    truth: Any  # an AnnData as in lineage_cases.py, which only the scores read
    cells: Any  # what the methods see
    roots: list[str]


def _case(name, truth, velocities=False):
    return Case(name, truth, *lineage_cases.hidden(truth, velocities))


def trees(seed):
    for name, truth in lineage_cases.real(harness.data("")):
        yield _case(name, truth)


def pancreas(seed):
    """Yield the pancreas with the gene velocities that scVelo finds from its counts."""
    folder = harness.data("")
    truth, cells = lineage_cases.real_tree(folder, "pancreas_pca"), islets.after_scvelo(folder)
    cells.obs = cells.obs[[]]
    assert cells.obs_names.equals(truth.obs_names)
    yield Case("pancreas_counts", truth, cells, lineage_cases.hidden(truth)[1])


def simulations(seed):
    for name, truth in lineage_cases.simulated(seed):
        yield _case(name, truth)


def velocities(seed):
    for name, truth in lineage_cases.simulated(seed):
        yield _case(name, truth, velocities=True)


def times(seed):
    """Yield the time courses. The root is the most central of the earliest cells."""
    for name in TIME_COURSES:
        truth = anndata.read_h5ad(harness.data(f"cells/{name}.h5ad"))
        truth.uns["roots"] = [thick.earliest(truth)]
        yield _case(name, truth)
