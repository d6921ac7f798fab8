"""Fates beside a closed form, and CellRank's on our Markov chain.

The pancreas data are from Bastidas-Ponce et al. 2019. Both tools get scVelo's gene velocities.
"""

import cellrank as cr
import numpy as np

import _peers
import atlaslearn as al
import harness

# isort: split
import branching
import islets
from thick import TERMINAL

args = harness.arguments(__doc__)
common = {"verbose": False, "n_threads": args.threads}


def generated(seed):
    adata = branching.cells(5000, seed)
    al.tl.learn(adata, random_state=seed)
    stem = adata.obs[adata.obs["cell_type"] == "stem"]
    harness.heading(f"fates on a generated branching flow, seed {seed}", args.threads)
    few = stem[stem["y"].abs() < 0.8][: 3 if args.quick else 10]
    for name, cells, options in [
        ("a solve", stem, {}),
        ("2,000 paths each", few, {"n_paths": 2000}),
    ]:
        run = harness.measure(
            lambda c=cells, o=options: al.tl.fates(
                adata, c.index, noise=0.5, random_state=seed, **o, **common
            )
        )
        found = adata.obsm["atlas_fates"].loc[cells.index, "left"]
        miss = np.abs(found - branching.left_probability(cells["y"], 0.5))
        accuracy = f"error {miss.mean():.3f}, at most {miss.max():.3f}"
        harness.row(f"{len(cells)} starts, {name}", run, accuracy)


def pancreas():
    adata = islets.after_scvelo(harness.data(""))
    start = adata.obs["cell_type"] == "Ngn3 high EP"
    al.tl.learn(adata, n_threads=args.threads)

    def ours():
        al.tl.fates(adata, terminal=TERMINAL, **common)
        return adata.obsm["atlas_fates"]

    def our_chain():
        al.tl.transition_matrix(adata, n_threads=args.threads)
        kernel = cr.kernels.PrecomputedKernel(adata, obsp_key="atlas_transitions")
        return _peers.fates(kernel, TERMINAL)

    def its_chain():
        return _peers.fates(_peers.velocity_kernel(adata, args.threads), TERMINAL)

    its_chain()  # so that Numba's compiling is not timed
    harness.heading(f"mean fate of Ngn3 high EP: {', '.join(TERMINAL)}", args.threads)
    for name, work in {
        "al.tl.fates": ours,
        "CellRank, its tutorial's kernel": its_chain,
        "CellRank, al.tl.transition_matrix": our_chain,
    }.items():
        run = harness.measure(work)
        harness.row(name, run, " ".join(f"{p:.3f}" for p in run.value.loc[start, TERMINAL].mean()))


for seed in range(1 if args.quick else 3):
    generated(seed)
pancreas()
