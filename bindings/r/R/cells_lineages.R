#' Lineages, and the genes behind them
#'
#' * `RunAtlasLineages()` traces a curve on the atlas from the `start` cells to each fate. The
#'   stored fates are used, unless they are out of date or `terminal` is given; otherwise
#'   [RunAtlasTerminalStates()] and [RunAtlasFates()] are run first.
#' * `GetAtlasDrivers()` ranks the genes by their correlation with a fate's probability. That is
#'   association, not cause. There is no p-value: the fates were made from the same genes, so none
#'   would be valid.
#' * `GetAtlasGeneTrends()` smooths genes along the lineages. Its 95% bands take each cell's
#'   pseudotime and weights as known, so they are the least uncertainty that there is.
#' @inheritParams shared_arguments
#' @inheritParams RunAtlasFates
#' @param start Cells, chosen as for [RunAtlasTrajectories()]. By default the stored root, or
#'   else the initial states.
#' @param key,key_added The key of the lineages, which also begins the names of the columns.
#' @param fate A stored fate. Otherwise it is solved for, as a terminal state or as a cell type
#'   beside those.
#' @param cells The cells to compare, chosen like `start`; by default, all.
#' @param assay The assay of the genes. By default Seurat's active one, or `logcounts`.
#' @param genes Names of genes; by default, all.
#' @param n_points The number of pseudotimes of a trend.
#' @return `RunAtlasLineages()` gives the object with columns such as `atlas_lineages_Beta`, each
#'   cell's weight in that lineage, and `atlas_lineages_pseudotime_Beta`, its place along it. Both
#'   run from 0 to 1. `GetAtlasLineages()` gives those as the matrices `weights` and `pseudotime`,
#'   with the `curves` (lineages x 100 x D) and their `lengths`.
#'
#'   `GetAtlasDrivers()` gives a data frame with a row for each gene: its `correlation`; `mean_in`
#'   and `mean_out`, its mean weighed by the probability and by its complement; their difference,
#'   `effect`; and `effect_size`, that in standard deviations.
#'
#'   `GetAtlasGeneTrends()` gives one with a row for each `lineage`, `gene` and `pseudotime`, with
#'   the `mean` and the band's `lower` and `upper` ends.
#' @seealso [PlotAtlasLineages()]
#' @examplesIf requireNamespace("SeuratObject", quietly = TRUE)
#' cells <- RunAtlas(SeuratObject::pbmc_small, dims = 1:5, dim = 2, n_charts = 3)
#' cells <- RunAtlasDirection(cells, pseudotime = SeuratObject::Embeddings(cells, "pca")[, 1])
#' cells <- RunAtlasLineages(cells, start = 1, terminal = c("g1", "g2"), groupby = "groups")
#' head(GetAtlasDrivers(cells, "g1"))
#' GetAtlasGeneTrends(cells, "MS4A1", n_points = 3)
#' @export
RunAtlasLineages <- function(object, start = NULL, terminal = NULL, groupby = NULL, velocity = NULL,
                             field = NULL, seed = 0, atlas_key = "atlas", key_added = NULL,
                             verbose = TRUE, n_threads = NULL,
                             group.by = NULL) { # nolint: object_name_linter.
  groupby <- column_meant(object, groupby, group.by)
  run_step("lineages", object, atlas_key, list(start = start),
    terminal = json_list(terminal), groupby = groupby, velocity = velocity, field = field,
    seed = seed, key_added = key_added, verbose = verbose, n_threads = n_threads
  )$object
}

#' @rdname RunAtlasLineages
#' @export
GetAtlasLineages <- function(object, key = "atlas_lineages") {
  in_r_idiom(reviewed(object, "lineages", key, "curves"))
}

#' @rdname RunAtlasLineages
#' @export
GetAtlasDrivers <- function(object, fate, cells = NULL, assay = NULL, groupby = NULL, seed = 0,
                            atlas_key = "atlas", verbose = TRUE, n_threads = NULL,
                            group.by = NULL, # nolint: object_name_linter.
                            gene_symbols = NULL) {
  groupby <- column_meant(object, groupby, group.by)
  where <- stored_space(object, atlas_key)
  probability <- run_step("probability", object, atlas_key, list(cells = cells),
    where = where, fate = as.character(fate), groupby = groupby, seed = seed, verbose = verbose,
    n_threads = n_threads
  )$results$probability
  held <- list(dataset = expression_dataset(object, where, assay, gene_symbols))
  found <- run_on("atl_dataset_drivers", held, list(column("fate", probability)),
    n_threads = n_threads
  )$arrays
  names <- make.unique(gene_names(object, assay, gene_symbols))
  data.frame(found[-1], row.names = names[found$gene])
}

#' @rdname RunAtlasLineages
#' @export
GetAtlasGeneTrends <- function(object, genes = NULL, assay = NULL, n_points = 100,
                               key = "atlas_lineages", n_threads = NULL, gene_symbols = NULL) {
  record <- GetAtlasLineages(object, key)
  where <- stored_space(object, record$params$atlas_key)
  tables <- lapply(unname(record[c("weights", "pseudotime")]), function(values) {
    input("the lineages", at_cells(values, where$cells))
  })
  assay <- assay_for(object, where$reduction, genes, assay)
  held <- list(dataset = expression_dataset(object, where, assay, gene_symbols))
  found <- run_on("atl_dataset_trends", held, tables,
    genes = json_list(genes), n_points = n_points, n_threads = n_threads
  )$arrays
  rows <- expand.grid(
    pseudotime = seq(0, 1, length.out = n_points),
    gene = genes %||% gene_names(object, assay, gene_symbols), lineage = colnames(record$weights)
  )
  data.frame(rows[3:1], lapply(found, function(values) c(aperm(values))))
}
