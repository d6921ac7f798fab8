"""Which of an AnnData's genes a call reads, and by which names."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._errors import InputError
from .._matrix import Array
from ._data import AnnData, dense, name_list, pd, require, table


class Genes(NamedTuple):
    """The arguments ``layer``, ``use_raw`` and ``gene_symbols`` of a call."""

    layer: str | None = None
    use_raw: bool | None = None
    symbols: str | None = None

    def holder(self, adata: AnnData) -> Any:
        """Return what has the genes' ``X`` and ``var``: `adata` or its raw."""
        require(adata)
        if self.use_raw and self.layer is not None:
            raise InputError("both use_raw and layer are given; pass one of them")
        if self.use_raw and adata.raw is None:
            raise InputError("use_raw is True, but adata.raw is None; leave it out to read adata.X")
        if self.layer is not None and self.layer not in adata.layers:
            raise InputError(f"layer is {self.layer!r}; pass one of {list(adata.layers)}")
        return adata.raw if self.use_raw else adata

    def matrix(self, adata: AnnData) -> Any:
        values = self.holder(adata).X if self.layer is None else adata.layers[self.layer]
        if values is None:
            raise InputError("adata.X is None; put the expression there, or pass layer or use_raw")
        return values

    def names(self, adata: AnnData) -> pd.Index:
        """Return every gene's symbol, or its own name where it has none."""
        holder = self.holder(adata)
        if self.symbols is None:
            return pd.Index(holder.var_names)
        var = table(holder.var)
        if self.symbols not in var.columns:
            where = "adata.raw.var" if self.use_raw else "adata.var"
            raise InputError(
                f"gene_symbols is {self.symbols!r}; pass a column of {where}: {list(var.columns)}"
            )
        symbols = var[self.symbols].astype(object)
        known = symbols.notna() & (symbols.fillna("") != "")
        return pd.Index(np.where(known, symbols.map(str), var.index), name=self.symbols)

    def locate(self, adata: AnnData, wanted: Sequence[str], argument: str = "genes") -> Array:
        """Return the columns of some genes."""
        names = self.names(adata).astype(str)
        if absent := list(pd.Index(wanted).difference(names, sort=False)):
            listed = ", ".join(f'"{name}"' for name in absent[:5])
            mend = self.elsewhere(adata, absent[0])
            lack = "which is not among the names searched" if mend else "which the object lacks"
            raise InputError(f"{argument} has {listed}, {lack}{mend}")
        if len(twice := names[names.duplicated()].intersection(wanted)):
            raise InputError(
                f'{argument} has "{twice[0]}", which names several genes; '
                "make their names unique first"
            )
        return np.asarray(names.get_indexer_for(wanted))

    def elsewhere(self, adata: AnnData, name: str) -> str:
        """Say which arguments would find a gene, if any would."""
        for use_raw in (False,) if adata.raw is None else (False, True):
            var = table(Genes(use_raw=use_raw).holder(adata).var)
            for symbols, values in [(None, var.index), *var.items()]:
                if values.isin([name]).any():
                    return f"; it is found with {use_raw=} and gene_symbols={symbols!r}"
        return ""

    def own_names(
        self, adata: AnnData, wanted: str | Sequence[str] | None, argument: str = "genes"
    ) -> list[str] | None:
        """Return the ``var_names`` of some genes, by which the engine matches them to loadings."""
        if not (names := name_list(wanted)):
            return names
        return list(map(str, self.holder(adata).var_names[self.locate(adata, names, argument)]))

    def values(self, adata: AnnData, gene: str, argument: str = "genes") -> Array:
        (at,) = self.locate(adata, [gene], argument)
        return dense(self.matrix(adata)[:, at : at + 1]).ravel()


#: ``adata.X``, by its ``var_names``.
MAIN = Genes()
