"""Velocities that the atlas carries where no recipe leads, on the pancreas, beside scVelo's."""

import warnings

import numpy as np

import atlaslearn as al
import harness

# isort: split
import cases
import islets
import thick

args = harness.arguments(__doc__)
warnings.simplefilter("ignore")
whole = islets.after_scvelo(harness.data(""), embedded=True)
ours, theirs, matured = [], [], []
for seed in range(2 if args.quick else 5):
    adata = thick.subsample(whole, seed)
    X, embedded = adata.obsm["X_pca"], adata.obsm.pop("velocity_pca")
    truth = cases.derivative(adata, 1 / (1 + adata.layers["Ms"]))
    del adata.varm["PCs"]
    al.tl.learn(adata, random_state=seed)
    ours.append(cases.agreement(al.tl.get_field(adata, random_state=seed)(X), truth))
    theirs.append(cases.agreement(al.VectorField.fit(X, embedded, seed)(X), truth))

    al.tl.learn(islets.harmonised(adata, seed), use_rep="X_pca_harmony", random_state=seed)
    al.tl.integrate(adata, {"cell_type": "Ngn3 high EP"}, random_state=seed, verbose=False)
    matured.append(np.isin(adata.uns["atlas_paths"]["final_type"], thick.TERMINAL).mean())

fields = {"velocities carried by the atlas": ours, "scVelo's `velocity_embedding`": theirs}
harness.table(
    "Pancreas, with the loadings hidden",
    ["Field fitted to", "Median cosine with the truth", "Speed over the truth's"],
    [[name, *map(harness.span, np.transpose(runs))] for name, runs in fields.items()],
)
print("\nOn Harmony's coordinates")
harness.show("Ngn3 high EP reach a terminal type", matured)
