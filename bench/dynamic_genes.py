"""Genes that change along a lineage, beside a GAM for each gene by pyGAM.

pyGAM runs as its tour shows, with its defaults: `LinearGAM(s(0)).fit(t, y)`, and the p-value of
the smooth term. There is no grid search, which would take eleven times as long. pyGAM warns that
those p-values are too small, so an F test of its fits is shown too. Both methods get the same
logged genes and the same pseudotime, whose making is not timed.
"""

import numpy as np
from pygam import LinearGAM, s
from scipy import stats
from threadpoolctl import threadpool_limits

import atlaslearn as al
import harness

# isort: split
from gene_cases import counted

LEVEL = 0.05


def by_gams(X, time):
    """Return each gene's p-value by pyGAM, and by an F test of the same fit against a constant."""
    p = []
    for gene in X.T:
        found = LinearGAM(s(0)).fit(time, gene).statistics_
        share, used = found["pseudo_r2"]["explained_deviance"], found["edof"]
        ratio = share / (used - 1) / ((1 - share) / (len(gene) - used))
        p.append([found["p_values"][0], stats.f.sf(ratio, used - 1, len(gene) - used)])
    return np.transpose(p)


def accuracy(p, true):
    """Say what is called at q < 0.05, and what is ranked before all but 1% of the noise."""
    p = np.nan_to_num(np.asarray(p), nan=1)
    called, ranked = stats.false_discovery_control(p) < LEVEL, p < np.quantile(p[~true], 0.01)
    return f"{called[true].sum()} true, {called[~true].sum()} false; {ranked[true].sum()} ranked"


def main():
    args = harness.arguments(__doc__)
    cells, genes = (2_000, 200) if args.quick else (10_000, 2_000)
    case = counted("line", 1, cells, genes // 2, genes // 2)
    al.tl.analyze(case, root=case.uns["root"], verbose=False, n_threads=args.threads)
    lineage, true = case.uns["atlas_lineages"]["names"][0], (case.var["change"] > 0).to_numpy()
    time = case.obsm["atlas_lineages_pseudotime"][lineage].dropna()
    ours = harness.measure(
        lambda: al.tl.dynamic_genes(case, lineage=lineage, n_threads=args.threads), repeats=3
    )
    X = np.asfortranarray(case[time.index].X, float)
    with threadpool_limits(args.threads):
        peer = harness.measure(lambda: by_gams(X, time.to_numpy()))
    harness.heading(f"{genes:,} genes, half of them noise, on {cells:,} cells", args.threads)
    harness.row("dynamic_genes", ours, accuracy(ours.value["p_value"][case.var_names], true))
    for name, p in zip(["pyGAM", "pyGAM, by an F test"], peer.value, strict=True):
        harness.row(name, peer, accuracy(p, true), ours=ours, target=100)


if __name__ == "__main__":
    main()
