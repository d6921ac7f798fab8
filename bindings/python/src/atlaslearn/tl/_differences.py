"""Tests of what changes along a lineage, and between conditions."""

from __future__ import annotations

from collections.abc import Sequence

from .._errors import InputTypeError
from ._data import AnnData, name_list, pd, stored
from ._dataset import expression
from ._engine import FieldLike, step


def dynamic_genes(
    adata: AnnData,
    between: Sequence[str] | None = None,
    *,
    lineage: str | None = None,
    layer: str | None = None,
    use_raw: bool | None = None,
    gene_symbols: str | None = None,
    key: str = "atlas_lineages",
    n_threads: int | None = None,
) -> pd.DataFrame:
    """Test each gene for a change along any stored lineage, along one `lineage`, or `between` two.

    The genes are chosen as in `drivers`. Returns a table with a row for each. Those with a
    ``q_value`` under 0.05 come first, by the size of their effects.

    ``effect``
        The height of the gene's trend, from its lowest point to its highest. Between two lineages
        it is their widest gap past the fork, and positive if the first is the higher.
    ``p_value``, ``q_value``
        They allow for the gene's own part in ordering the cells. They speak of these cells, and
        not of other animals or cultures: `compare` does that.
    ``lineage``, ``peak``
        The lineage with the greatest effect, or the higher of the two, and the pseudotime at which
        the gene is highest in it.
    ``group``
        The shape of that trend: "rise" or "fall", either of them "early" or "late", "transient" or
        "dip". It is NaN unless the ``q_value`` is under 0.05.
    """
    record = stored(adata, key, "curves", "al.tl.lineages(adata)")
    table: pd.DataFrame = step(
        "genes",
        adata,
        str(record["params"]["atlas_key"]),
        tested=expression(adata, layer, use_raw, gene_symbols),
        key=key,
        lineage=None if lineage is None else str(lineage),
        between=name_list(between),
        n_threads=n_threads,
    ).results["genes"]
    table["group"] = table["group"].astype("category").where(table["group"] != "")
    table["group"] = table["group"].cat.remove_unused_categories()
    return table.set_index("gene")


def compare(
    adata: AnnData,
    condition: str,
    sample: str | None = None,
    *,
    block: str | None = None,
    reference: str | None = None,
    layer: str | None = None,
    use_raw: bool | None = None,
    gene_symbols: str | None = None,
    field: FieldLike = None,
    random_state: int = 0,
    atlas_key: str = "atlas",
    key_added: str | None = None,
    copy: bool = False,
    verbose: bool = True,
    n_threads: int | None = None,
) -> AnnData | None:
    """Say what each `condition` did to the branches, fates and genes, beside the `reference`.

    `condition`, `sample` and `block` are columns of obs. The samples are the replicates: without
    two in a condition there are effects, but no p-values. `block`, such as a donor or a batch, is
    allowed for. The reference is by default the condition that is named like a control ("WT",
    "DMSO"), or else the first. The genes are chosen as in `drivers`.

    Run `analyze` on all the cells together first. Branches and fates that are out of date are
    found again, along `field`. `key_added` replaces "atlas" in the names of what is written:

    ``uns["atlas_compare"]``
        The tables ``branches``, ``fates`` and ``genes``, with a row for each of those and each
        ``condition``, and its ``effect``, ``p_value`` and ``q_value``. For a branch or a fate the
        effect is the log2 of its ``share`` of the cells over the ``reference_share``. For a gene it
        is the difference in expression at equal pseudotime, on the ``branch`` and at the
        ``pseudotime`` where that is clearest, or in "all" the cells. ``samples`` has each sample's
        shares, and ``reason`` says why any p-values are missing.
    ``obs["atlas_enrichment"]``
        The log2 ratio of the condition's density at each cell to the reference's. With several
        conditions it is their mean, and ``obsm["atlas_compare"]`` has a column for each.
    """
    return step(
        "compare",
        adata,
        atlas_key,
        tested=expression(adata, layer, use_raw, gene_symbols),
        condition=_column_name("condition", condition),
        sample=_column_name("sample", sample),
        block=_column_name("block", block),
        reference=None if reference is None else str(reference),
        field=field,
        seed=random_state,
        key_added=key_added,
        n_threads=n_threads,
    ).store(adata, copy, verbose)


def _column_name(argument: str, value: object) -> str | None:
    if value is None or isinstance(value, str):
        return value
    raise InputTypeError(f"{argument} is a {type(value).__name__}; pass the name of a column")
