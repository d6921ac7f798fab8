#' Quantities of each cell that the atlas gives
#'
#' * `RunAtlasPseudotime()` writes the column `atlas_pseudotime`: the distance from the nearest
#'   `root` cell, from 0 to 1, and `Inf` far from the atlas and in a component without a root.
#' * `RunAtlasCurvature()` writes the scalar curvature to `atlas_curvature`, beside
#'   `atlas_curvature_error`.
#' * `RunAtlasLocalDimension()` writes the dimension of the data nearby to `atlas_local_dimension`.
#'   On soft charts it need not be whole.
#' * `RunAtlasTangentShare()` writes the part of the squared speed that is tangent to
#'   `atlas_tangent_share`. A random direction has `dim / length(dims)`.
#' * `RunAtlasTransitionMatrix()` writes a Markov chain on the cells to the graph, or the column
#'   pairs, `atlas_transitions`. A cell moves to one of its nearest with odds
#'   `exp(sharpness * cos)`, for the tangent angle between its velocity and the way there.
#' @inheritParams shared_arguments
#' @param root A cell type, or cells chosen like the `start` of [RunAtlasTrajectories()]. By
#'   default, the stored root.
#' @param method `"geodesic"`, along the surface, or `"diffusion"`, through the cells'
#'   density. `"auto"` takes the second where the atlas has soft charts.
#' @param n_neighbors 30 by default.
#' @param sharpness 4 by default.
#' @param backward Whether to reverse the velocities.
#' @return The object, with those fields.
#' @examplesIf requireNamespace("SeuratObject", quietly = TRUE)
#' cells <- RunAtlas(SeuratObject::pbmc_small, dims = 1:5, dim = 2, n_charts = 3)
#' cells <- RunAtlasCurvature(RunAtlasPseudotime(cells, root = 1))
#' cells <- RunAtlasTangentShare(cells, velocity = -SeuratObject::Embeddings(cells, "pca"))
#' head(cells[[c("atlas_pseudotime", "atlas_curvature", "atlas_tangent_share")]])
#' @export
RunAtlasPseudotime <- function(object, root = NULL, atlas_key = "atlas", key_added = NULL,
                               n_threads = NULL, method = "auto", seed = 0, verbose = TRUE) {
  run_step("pseudotime", object, atlas_key, list(root = root),
    method = method, seed = seed, key_added = key_added, n_threads = n_threads,
    progress = progress_for(verbose)
  )$object
}

annotate <- function(object, where, keys, ...) {
  set_columns(object, where$cells, stats::setNames(list(...), keys))
}

#' @rdname RunAtlasPseudotime
#' @export
RunAtlasCurvature <- function(object, atlas_key = "atlas", key_added = NULL, n_threads = NULL,
                              verbose = TRUE) {
  where <- atlas_space(object, atlas_key)
  keys <- paste0(key_name(key_added, atlas_key, "curvature"), c("", "_error"))
  found <- atlas_scalar_curvature(where$atlas, where$X,
    return_error = TRUE, n_threads = n_threads, progress = progress_for(verbose)
  )
  annotate(object, where, keys, found$curvature, found$standard_error)
}

#' @rdname RunAtlasPseudotime
#' @export
RunAtlasLocalDimension <- function(object, seed = 0, atlas_key = "atlas", key_added = NULL,
                                   n_threads = NULL, verbose = TRUE) {
  where <- atlas_space(object, atlas_key)
  key <- key_name(key_added, atlas_key, "local_dimension")
  found <- engine("atl_local_dimensions", list(where$atlas, where$X),
    seed = seed, n_threads = n_threads, progress = progress_for(verbose)
  )$arrays$dimension
  annotate(object, where, key, if (all(found == round(found))) as.integer(found) else found)
}

#' @rdname RunAtlasPseudotime
#' @export
RunAtlasTangentShare <- function(object, velocity = NULL, field = NULL, atlas_key = "atlas",
                                 key_added = NULL, n_threads = NULL, verbose = TRUE) {
  where <- atlas_space(object, atlas_key)
  key <- key_name(key_added, atlas_key, "tangent_share")
  V <- cell_velocities(object, where, field, velocity, n_threads)
  found <- engine("atl_tangent_share", list(where$atlas, where$X, V),
    n_threads = n_threads, progress = progress_for(verbose)
  )
  annotate(object, where, key, found$arrays$share)
}

#' @rdname RunAtlasPseudotime
#' @export
RunAtlasTransitionMatrix <- function(object, n_neighbors = NULL, sharpness = NULL, backward = FALSE,
                                     velocity = NULL, field = NULL, atlas_key = "atlas",
                                     key_added = NULL, n_threads = NULL, verbose = TRUE) {
  where <- atlas_space(object, atlas_key)
  key <- key_name(key_added, atlas_key, "transitions")
  V <- cell_velocities(object, where, field, velocity, n_threads)
  found <- engine("atl_transitions", list(where$atlas, where$X, V),
    n_neighbors = n_neighbors, sharpness = sharpness, backward = backward, n_threads = n_threads,
    progress = progress_for(verbose)
  )$arrays
  set_graph(object, key, Matrix::sparseMatrix(
    i = c(row(found$target)), j = c(found$target), x = c(found$probability),
    dims = rep(length(where$cells), 2), dimnames = list(where$cells, where$cells)
  ))
}
