"""The phase of a cycle, beside the angle of the first two components.

The score is the length of the mean of exp(i error), and a cell with no phase adds nothing to it.
Each figure is the range over the seeds. docs/architecture.md credits the data.
"""

import warnings

import anndata
import numpy as np

import atlaslearn as al
import harness

# isort: split
import lineage_cases
from lineage_scoring import phase_agreement

SORTED = {"G1": 0, "S": 2 * np.pi / 3, "G2M": 4 * np.pi / 3}

args = harness.arguments(__doc__)
SEEDS = range(1 if args.quick else 3)
warnings.simplefilter("ignore")


def scores(case, seed):
    cells, X = lineage_cases.hidden(case)[0], case.obsm["X_pca"]
    al.tl.learn(cells, random_state=seed, n_threads=args.threads)
    al.tl.phase(cells, random_state=seed, verbose=False, n_threads=args.threads)
    phases = cells.obs["atlas_phase"], np.arctan2(X[:, 1], X[:, 0])
    return *(phase_agreement(case, p) for p in phases), cells.uns["atlas_phase"]["support"] > 0


def row(name, cases):
    ours, plane, holes = np.transpose([scores(*both) for both in zip(cases, SEEDS, strict=True)])
    return [name, harness.span(ours), harness.span(plane), f"{holes.sum():.0f} of {len(holes)}"]


def sorted_cells(name):
    case = anndata.read_h5ad(harness.data(f"cells/{name}.h5ad"))
    case.obs["phase"], case.uns["roots"] = case.obs["phase"].astype(str).map(SORTED), [0]
    return case


rows = [
    row(f"{shape}, {setting}", [lineage_cases.simulation(shape, setting, seed) for seed in SEEDS])
    for shape in lineage_cases.CYCLES
    for setting in lineage_cases.SETTINGS
]
rows += [row(f"`{n}`", [sorted_cells(n)] * len(SEEDS)) for n in ("leng_fucci", "mcdavid_pc3")]
harness.table("Phase", ["Cells", "`al.tl.phase`", "First two components", "Hole found"], rows)
