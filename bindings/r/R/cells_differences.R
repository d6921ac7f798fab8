#' Genes that change along a lineage, or differ between two
#'
#' Tests each gene for a change along any stored lineage, along one `lineage`, or `between` two. The
#' p-values allow for the gene's own part in ordering the cells. They speak of these cells, and not
#' of other animals or cultures: [RunAtlasCompare()] does that.
#' @inheritParams shared_arguments
#' @inheritParams RunAtlasLineages
#' @param between The names of two lineages to compare.
#' @param lineage The name of the one lineage to test along.
#' @param key The key under which [RunAtlasLineages()] stored the lineages.
#' @return A data frame with a row for each gene. Those with a `q_value` under 0.05 come first, by
#'   the size of their effects.
#'   * `effect` is the height of the gene's trend, from its lowest point to its highest. Between two
#'     lineages it is their widest gap past the fork, and positive if the first is the higher.
#'   * `p_value` and `q_value`, its false discovery rate.
#'   * `lineage` is the one with the greatest effect, or the higher of the two, and `peak` the
#'     pseudotime at which the gene is highest in it.
#'   * `group` is the shape of that trend: `"rise"` or `"fall"`, either of them `"early"` or
#'     `"late"`, `"transient"` or `"dip"`. It is `NA` unless the `q_value` is under 0.05.
#' @seealso [PlotAtlasHeatmap()], [GetAtlasGeneTrends()]
#' @examplesIf requireNamespace("SeuratObject", quietly = TRUE)
#' cells <- RunAtlasAnalysis(SeuratObject::pbmc_small, root = 1, dims = 1:5)
#' head(GetAtlasDynamicGenes(cells))
#' @export
GetAtlasDynamicGenes <- function(object, between = NULL, lineage = NULL, assay = NULL,
                                 gene_symbols = NULL, key = "atlas_lineages", n_threads = NULL) {
  atlas_key <- stored(object, key, "curves", words$lineages)$params$atlas_key
  where <- stored_space(object, atlas_key)
  table <- run_step("genes", object, atlas_key,
    where = where, tested = expression_dataset(object, where, assay, gene_symbols), key = key,
    lineage = if (!is.null(lineage)) as.character(lineage), between = json_list(between),
    n_threads = n_threads
  )$results$genes
  table$group <- factor(table$group, exclude = "")
  data.frame(table[-1], row.names = make.unique(table$gene))
}

#' What conditions did to the branches, fates and genes
#'
#' Holds each condition against the reference. The samples are the replicates: without two in a
#' condition there are effects, but no p-values. Call [RunAtlasAnalysis()] on all the cells together
#' first. Branches and fates that are out of date are found again.
#' @inheritParams shared_arguments
#' @inheritParams RunAtlasLineages
#' @param condition The column that says how each cell was treated.
#' @param sample The column of replicates: the animal or culture that each cell came from.
#' @param block A column to allow for, such as a donor or a batch.
#' @param reference By default the condition that is named like a control (`"WT"`, `"DMSO"`), or
#'   else the first.
#' @param key_added It replaces `"atlas"` in the names of what is written.
#' @param key The key of the comparison.
#' @return `RunAtlasCompare()` gives the object with the column `atlas_enrichment`: the log2 ratio
#'   of the condition's density at each cell to the reference's, or the mean of several.
#'
#'   `GetAtlasCompare()` gives a list. Its data frames `branches`, `fates` and `genes` have a row
#'   for each of those and each `condition`, with its `effect`, `p_value` and `q_value`. For a
#'   branch or a fate the effect is the log2 of its `share` of the cells over the `reference_share`.
#'   For a gene it is the difference in expression at equal pseudotime, on the `branch` and at the
#'   `pseudotime` where that is clearest. `samples` has each sample's shares, `enrichment` a column
#'   for each condition, and `reason` says why any p-values are missing.
#' @seealso [PlotAtlasCompare()]
#' @examplesIf requireNamespace("SeuratObject", quietly = TRUE)
#' cells <- RunAtlasAnalysis(SeuratObject::pbmc_small, root = 1, dims = 1:5)
#' cells$mouse <- paste(cells$groups, 1:2) # made up
#' cells <- RunAtlasCompare(cells, "groups", "mouse")
#' GetAtlasCompare(cells)$branches
#' @export
RunAtlasCompare <- function(object, condition, sample = NULL, block = NULL, reference = NULL,
                            assay = NULL, gene_symbols = NULL, velocity = NULL, field = NULL,
                            seed = 0, atlas_key = "atlas", key_added = NULL, verbose = TRUE,
                            n_threads = NULL) {
  where <- stored_space(object, atlas_key)
  run_step("compare", object, atlas_key,
    where = where, tested = expression_dataset(object, where, assay, gene_symbols),
    condition = condition, sample = sample, block = block,
    reference = if (!is.null(reference)) as.character(reference), velocity = velocity,
    field = field, seed = seed, key_added = key_added, verbose = verbose, n_threads = n_threads
  )$object
}

#' @rdname RunAtlasCompare
#' @export
GetAtlasCompare <- function(object, key = "atlas_compare") {
  reviewed(object, "compare", key, "samples")
}
