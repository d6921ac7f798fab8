#' Fixed points, least-action paths and the Jacobian between genes
#'
#' `RunAtlasFixedPoints()` and `RunAtlasLeastActionPath()` store the results of
#' [atlas_fixed_points()] and [atlas_least_action_path()] for the cells' field.
#'
#' `GetAtlasJacobian()` gives how each effector's velocity changes with each regulator's expression,
#' both in the units that the PCA was made from, before any scaling. A gene acts here only through
#' the components, so genes that are expressed together cannot be told apart: a value is a lead for
#' an experiment, and no evidence of regulation.
#' @inheritParams shared_arguments
#' @inheritParams RunAtlasFates
#' @inheritParams atlas_fixed_points
#' @param start,end A cell type, or cells chosen as for [RunAtlasTrajectories()]. Each stands for
#'   the most central of them.
#' @param key,key_added The key of the result.
#' @param regulators,effectors Names of genes of the PCA. By default the second are the first.
#' @param cells Cells, chosen as for [RunAtlasTrajectories()]; by default, all.
#' @return The `Run` functions give the object. `GetAtlasFixedPoints()` and
#'   `GetAtlasLeastActionPath()` give their results, with each point's `nearest` cell and `distance`
#'   to it, and each fixed point's `cell_type`. `GetAtlasJacobian()` gives an array of cells x
#'   effectors x regulators.
#' @seealso [PlotAtlasStreamlines()]
#' @examplesIf requireNamespace("SeuratObject", quietly = TRUE)
#' cells <- RunAtlas(SeuratObject::pbmc_small, dims = 1:5, dim = 2, n_charts = 3)
#' cells <- RunAtlasDirection(cells, pseudotime = SeuratObject::Embeddings(cells, "pca")[, 1])
#' GetAtlasFixedPoints(RunAtlasFixedPoints(cells))$stability
#' GetAtlasLeastActionPath(RunAtlasLeastActionPath(cells, 1, 2))$action
#' @export
RunAtlasFixedPoints <- function(object, groupby = NULL, velocity = NULL, field = NULL, seed = 0,
                                atlas_key = "atlas", key_added = NULL, verbose = TRUE,
                                n_threads = NULL,
                                group.by = NULL) { # nolint: object_name_linter.
  groupby <- column_meant(object, groupby, group.by)
  where <- atlas_space(object, atlas_key)
  key <- key_name(key_added, atlas_key, "fixed_points")
  types <- cell_types(object, type_column(object, groupby, NULL), where$cells)
  flow <- kernel_field(object, where, field, velocity, seed, n_threads)
  record <- located(atlas_fixed_points(where$atlas, flow$field, n_threads), where, flow)
  if (!is.null(types)) record$cell_type <- nearest_types(where, types, record$points, n_threads)
  if (flag("verbose", verbose)) {
    message(nrow(record$points), " fixed points of ", flow$text, ": ", toString(record$stability))
  }
  set_record(object, key, record)
}

located <- function(record, where, flow) {
  near <- engine("atl_nearest_cells", list(where$X, input("points", record$points)))$arrays
  params <- c(list(atlas_key = where$key), flow$params)
  c(record, list(
    nearest = where$cells[near$cell], distance = near$distance, params = params,
    fingerprint = flow$fingerprint
  ))
}

#' @rdname RunAtlasFixedPoints
#' @export
GetAtlasFixedPoints <- function(object, key = "atlas_fixed_points") {
  reviewed(object, "fixed_points", key, "stability")
}

#' @rdname RunAtlasFixedPoints
#' @export
RunAtlasLeastActionPath <- function(object, start, end, n_points = 100, groupby = NULL,
                                    velocity = NULL, field = NULL, seed = 0, atlas_key = "atlas",
                                    key_added = NULL, verbose = TRUE, n_threads = NULL,
                                    group.by = NULL) { # nolint: object_name_linter.
  groupby <- column_meant(object, groupby, group.by)
  where <- atlas_space(object, atlas_key)
  key <- key_name(key_added, atlas_key, "least_action_path")
  centre <- function(cells, name) {
    chosen <- coordinates(where, select_cells(object, where, cells, name, groupby))
    arguments <- list(input(name, chosen), input(name, colMeans(chosen)))
    chosen[engine("atl_nearest_cells", arguments)$arrays$cell, ]
  }
  x <- centre(start, "start")
  y <- centre(end, "end")
  flow <- kernel_field(object, where, field, velocity, seed, n_threads)
  path <- atlas_least_action_path(where$atlas, flow$field, x, y, n_points, n_threads)
  if (flag("verbose", verbose)) {
    message(sprintf("a path with the action %.4g against %s", path$action, flow$text))
  }
  set_record(object, key, located(path, where, flow))
}

#' @rdname RunAtlasFixedPoints
#' @export
GetAtlasLeastActionPath <- function(object, key = "atlas_least_action_path") {
  reviewed(object, "least_action_path", key, "actions")
}

#' @rdname RunAtlasFixedPoints
#' @export
GetAtlasJacobian <- function(object, regulators, effectors = NULL, cells = NULL, velocity = NULL,
                             field = NULL, seed = 0, atlas_key = "atlas", verbose = FALSE,
                             n_threads = NULL, gene_symbols = NULL) {
  where <- atlas_space(object, atlas_key)
  points <- coordinates(where, select_cells(object, where, cells %||% where$cells, "cells"))
  effectors <- effectors %||% regulators
  own <- function(name, genes) {
    assay <- reduction_assay(object, where$reduction)
    json_list(own_genes(object, assay, genes, gene_symbols, name))
  }
  flow <- kernel_field(object, where, field, velocity, seed, n_threads)
  found <- run_on("atl_dataset_jacobian", list(dataset = dataset(object, where)),
    list(flow$field, input("cells", points)),
    regulators = own("regulators", regulators), effectors = own("effectors", effectors),
    n_threads = n_threads
  )
  if (flag("verbose", verbose)) {
    message("the Jacobian of ", flow$text, ", in the genes of ", origin(found))
  }
  `dimnames<-`(found$arrays$jacobian, list(rownames(points), effectors, regulators))
}
