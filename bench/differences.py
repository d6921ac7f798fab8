"""How often the tests of genes and conditions err, and what they find."""

import itertools
import warnings

import anndata
import numpy as np
import pandas as pd
from scipy import stats

import atlaslearn as al
import harness

# isort: split
from gene_cases import branch_of, counted, experiment, pure_noise

LEVEL = 0.05
TABLES = "branches", "fates", "genes"
CUTS = {"fork": "a>B", "tree4": "b>B", "tree7": "c>C"}
GENE_RUNS = 3  # each has 1,500 p-values, where the other tables have a few


def analysed(case):
    al.tl.analyze(case, root=case.uns["root"], verbose=False)
    return case


def compared(adata):
    al.tl.compare(adata, "condition", sample="sample", verbose=False)
    return adata.uns["atlas_compare"]


def small(p):
    return np.mean(np.asarray(p) < LEVEL)


def lineage_errors(case, noise):
    """Return the share of noise genes called: by a plain correlation, along and between."""
    times = case.obsm["atlas_lineages_pseudotime"]
    first = times.iloc[:, 0].dropna()
    plain = stats.pearsonr(case[first.index, noise].X, first.to_numpy()[:, None], axis=0).pvalue
    pair = case.uns["atlas_lineages"]["names"][:2]
    tables = [al.tl.dynamic_genes(case, between) for between in [None, pair][: len(pair)]]
    shares = [small(table["p_value"][case.var_names[noise]]) for table in tables]
    return [small(plain), *shares, np.nan][:3]


def condition_errors(case, cut, seeds):
    """Return the share of small p-values in each table with no effect, and of cuts found."""
    runs = [compared(experiment(case, seed, genes=i < GENE_RUNS)) for i, seed in enumerate(seeds)]
    errors = [small(np.concatenate([run[name]["p_value"] for run in runs])) for name in TABLES]
    cuts = (compared(experiment(case, seed, cut, genes=False))["branches"] for seed in seeds)
    rows = pd.DataFrame([table.set_index("branch").loc[branch_of(case, cut)] for table in cuts])
    return [*errors, np.mean((rows["q_value"] < LEVEL) & (rows["effect"] < 0))]


def spans(runs):
    return [
        "" if np.isnan(own).all() else harness.span(own[~np.isnan(own)], ".1%")
        for own in np.transpose(runs)
    ]


def simulations(seeds, deals):
    along, between = [], []
    for shape, cut in CUTS.items():
        cases = [analysed(counted(shape, seed)) for seed in seeds]
        along.append(
            [
                shape,
                *spans(
                    [lineage_errors(case, (case.var["change"] == 0).to_numpy()) for case in cases]
                ),
            ]
        )
        errors = [
            condition_errors(case, cut, range(seed * deals, (seed + 1) * deals))
            for seed, case in zip(seeds, cases, strict=True)
        ]
        between.append([shape, *spans(errors)])
    for components, scaled in (30, False), (30, True), (3, False):
        cases = [analysed(pure_noise(seed, 1500, 1000, components, scaled)) for seed in seeds]
        name = f"pure noise{', scaled' * scaled}, {components} components"
        along.append([name, *spans([lineage_errors(case, slice(None)) for case in cases])])
    harness.table(
        "Noise genes with p < 0.05", ["Cells", "A plain correlation", "Along", "Between"], along
    )
    harness.table(
        f"Three samples a side, dealt {deals} times: p < 0.05 with no effect, and cuts at q < 0.05",
        ["Cells", "Branches", "Fates", "Genes", "Cut found"],
        between,
    )


def real(seeds):
    tal1 = anndata.read_h5ad(harness.data("cells/tal1_chimera.h5ad"))
    marrow = anndata.read_h5ad(harness.data("cells/hca_marrow_donors.h5ad"))
    blood, sexes = [], []
    for seed in seeds:
        al.tl.analyze(tal1, root="Endothelium", random_state=seed, verbose=False)
        found = compared(tal1)
        rows = [found[name][found[name].iloc[:, 0].str.startswith("Blood")] for name in TABLES[:2]]
        blood.append([own[column].max() for own in rows for column in ("effect", "q_value")])
        al.tl.analyze(
            marrow, root=int(marrow[:, "CD34"].X.argmax()), random_state=seed, verbose=False
        )
        found = compared(marrow)
        sexes.append([found[name]["q_value"].min() for name in TABLES])
    print()
    harness.show("Tal1: effect and q of blood's branch, and of its fate", blood, 3)
    harness.show("marrow: least q of branches, fates and genes", sexes, 3)
    first, *others = marrow.obs["sample"].cat.categories
    shuffled = []
    for three in itertools.combinations(others, 3):
        marrow.obs["condition"] = marrow.obs["sample"].isin([first, *three])
        found = compared(marrow)
        shuffled.append([small(found[name]["p_value"]) for name in TABLES])
    harness.show("marrow, all 35 halvings of the donors: p < 0.05", [np.mean(shuffled, axis=0)], 3)


def main():
    args = harness.arguments(__doc__)
    warnings.simplefilter("ignore", al.AtlasWarning)
    seeds = range(1, 2 if args.quick else 4)
    simulations(seeds, 5 if args.quick else 200)
    real(seeds)


if __name__ == "__main__":
    main()
