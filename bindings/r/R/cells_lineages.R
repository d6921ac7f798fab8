#' Lineages, and the genes behind them
#'
#' * `RunAtlasLineages()` traces a curve on the atlas from the `start` cells to each fate. The
#'   stored fates of all cells serve, unless `terminal`, `velocity` or `field` is given; otherwise
#'   [RunAtlasTerminalStates()] and [RunAtlasFates()] are run first.
#' * `GetAtlasDrivers()` ranks the genes by their correlation with a fate's probability. That is
#'   association, not cause. There is no p-value: the fates were made from the same genes, so none
#'   would be valid.
#' * `GetAtlasGeneTrends()` smooths genes along the lineages. Its 95% bands take each cell's
#'   pseudotime and weights as known, so they are the least uncertainty that there is.
#' @inheritParams shared_arguments
#' @inheritParams RunAtlasFates
#' @param start Cells, chosen as for [RunAtlasTrajectories()]. By default the root of
#'   [RunAtlasDirection()], or else the initial states.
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
                             verbose = TRUE, n_threads = NULL) {
  where <- atlas_space(object, atlas_key)
  key <- key_name(key_added, atlas_key, "lineages")
  flag("verbose", verbose)
  steps <- earlier_steps(object, where, groupby, velocity, field, seed, n_threads)
  usual <- is.null(velocity) && is.null(field)
  fates <- records(object)[[paste0(atlas_key, "_fates")]]
  if (usual && is.null(terminal) && identical(fates$params$direction, "forward")) {
    terminal <- fates$params$terminal
    if (mean(where$cells %in% rownames(fates$probability)) < 0.5) fates <- NULL
  } else {
    fates <- NULL
  }
  if (is.null(fates$params$terminal)) object <- steps$fates(object, terminal)
  fates <- GetAtlasFates(object, paste0(atlas_key, "_fates"))
  names <- fates$params$terminal %||%
    bad_input("the flow has no terminal state; pass the types to end in as terminal")
  root <- intersect(records(object)[[paste0(atlas_key, "_direction")]]$root, where$cells)
  if (usual && length(root) > 0) start <- start %||% root
  if (is.null(start)) {
    object <- steps$states(object)
    initial <- cell_types(object, paste0(atlas_key, "_initial"), where$cells)
  } else {
    initial <- factor(seq_along(where$cells) %in% select_cells(object, where, start, "start"), TRUE)
  }
  if (verbose) message("lineages along ", steps$source, " to ", toString(names))
  trace_lineages(object, where, key, fates, initial, n_threads)
}

trace_lineages <- function(object, where, key, fates, initial, n_threads) {
  names <- fates$params$terminal
  tables <- lapply(unname(fates[c("probability", "standard_error")]), function(values) {
    input("fates", values[match(where$cells, rownames(values)), names, drop = FALSE])
  })
  arguments <- c(list(where$atlas, where$X), tables, list(type_codes(initial)))
  record <- engine("atl_lineages", arguments, n_threads = n_threads)$arrays
  dimnames(record$weights) <- dimnames(record$pseudotime) <- list(where$cells, names)
  rownames(record$curves) <- names(record$lengths) <- names
  record$params <- list(atlas_key = where$key)
  columns <- as.data.frame(cbind(record$weights, record$pseudotime))
  names(columns) <- paste0(key, rep(c("_", "_pseudotime_"), each = length(names)), names)
  set_record(set_columns(object, where$cells, columns), key, record)
}

# Functions that add the states, unless they are there, and the fates, along one field.
earlier_steps <- function(object, where, groupby, velocity, field, seed, n_threads) {
  flow <- kernel_field(object, where, field, velocity, seed, n_threads)
  run <- function(step, suffix, object, ...) {
    object <- step(object, ...,
      groupby = groupby, field = flow$field, seed = seed, atlas_key = where$key, verbose = FALSE,
      n_threads = n_threads
    )
    record <- records(object)[[paste0(where$key, suffix)]]
    record$params[names(flow$params)] <- flow$params
    set_record(object, paste0(where$key, suffix), record)
  }
  states <- function(object) {
    stored <- paste0(where$key, "_terminal") %in% colnames(cell_table(object))
    if (stored) object else run(RunAtlasTerminalStates, "_states", object)
  }
  fates <- function(object, terminal = NULL) {
    if (is.null(terminal)) object <- states(object)
    run(RunAtlasFates, "_fates", object, terminal = terminal)
  }
  list(states = states, fates = fates, source = flow$source)
}

#' @rdname RunAtlasLineages
#' @export
GetAtlasLineages <- function(object, key = "atlas_lineages") {
  stored(object, key, "curves", "RunAtlasLineages(object)")
}

#' @rdname RunAtlasLineages
#' @export
GetAtlasDrivers <- function(object, fate, cells = NULL, assay = NULL, groupby = NULL, seed = 0,
                            atlas_key = "atlas", verbose = TRUE, n_threads = NULL) {
  where <- atlas_space(object, atlas_key)
  if (length(fate) != 1) bad_input("fate has %d values; pass one", length(fate))
  fate <- as.character(fate)
  known <- records(object)[[paste0(atlas_key, "_fates")]]$probability
  if (!fate %in% colnames(known) || !any(known[, fate] > 0, na.rm = TRUE)) {
    fates <- solve_for(object, where, fate, groupby, seed, n_threads)
    known <- fates$probability
    if (flag("verbose", verbose)) {
      message("no stored fate is ", fate, "; solved for ", toString(fates$params$terminal))
    }
  }
  probability <- known[match(where$cells, rownames(known)), fate]
  if (!is.null(cells)) probability[-select_cells(object, where, cells, "cells")] <- NA
  held <- list(dataset = dataset(object, where, an_assay(object, assay)))
  found <- run_on("atl_dataset_drivers", held, list(column("fate", probability)),
    n_threads = n_threads
  )$arrays
  data.frame(found[-1], row.names = make.unique(main_matrix(object, assay)$genes)[found$gene])
}

solve_for <- function(object, where, fate, groupby, seed, n_threads) {
  steps <- earlier_steps(object, where, groupby, NULL, NULL, seed, n_threads)
  object <- steps$states(object)
  key <- paste0(where$key, "_terminal")
  states <- as.character(cell_column(object, key, where$cells))
  if (!fate %in% states) {
    types <- cell_types(object, type_column(object, groupby, NULL), where$cells)
    if (!fate %in% types) {
      bad_input(
        "fate is \"%s\"; pass one of the terminal states %s or of the cell types %s",
        fate, listing(sort(unique(states))), listing(levels(types), 30)
      )
    }
    object <- annotate(object, where, key, factor(replace(states, types %in% fate, fate)))
  }
  GetAtlasFates(steps$fates(object), paste0(where$key, "_fates"))
}

#' @rdname RunAtlasLineages
#' @export
GetAtlasGeneTrends <- function(object, genes = NULL, assay = NULL, n_points = 100,
                               key = "atlas_lineages", n_threads = NULL) {
  record <- GetAtlasLineages(object, key)
  where <- atlas_space(object, record$params$atlas_key)
  tables <- lapply(unname(record[c("weights", "pseudotime")]), function(values) {
    input("the lineages", values[match(where$cells, rownames(values)), , drop = FALSE])
  })
  held <- list(dataset = dataset(object, where, an_assay(object, assay)))
  found <- run_on("atl_dataset_trends", held, tables,
    genes = json_list(genes), n_points = n_points, n_threads = n_threads
  )$arrays
  rows <- expand.grid(
    pseudotime = seq(0, 1, length.out = n_points),
    gene = genes %||% main_matrix(object, assay)$genes, lineage = colnames(record$weights)
  )
  data.frame(rows[3:1], lapply(found, function(values) c(aperm(values))))
}
