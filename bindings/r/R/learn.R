#' Learn the manifold that points lie on
#'
#' @inheritParams shared_arguments
#' @param X The points: a numeric matrix or data frame with one a row.
#' @param dim The manifold's dimension, or the number of columns for a region of full dimension. By
#'   default it is estimated. Data that is no manifold gets soft charts, whose directions count by
#'   degree; `dim` is then their number of coordinates.
#' @param n_charts The number of charts. By default charts are split while held-out error falls.
#' @param n_neighbors The k of the neighbour graph.
#' @param degree The degree of every chart. By default each gets 1 to 4, by leave-one-out error.
#' @param method `"paper"` is the published algorithm, as a baseline: disjoint quadratic charts,
#'   unblended.
#' @param centers Points, each of which gets a chart for the points nearest to it.
#' @param partition The chart of each point: numbers from 1, or a factor.
#' @param graph Neighbours that you already have: a matrix of their row numbers, padded with `NA`,
#'   or a sparse n x n matrix such as a Seurat graph. Only which points are linked is used.
#' @return An atlas, with the fields `dim`, `ambient_dim` and `n_charts`. Its `summary()` is
#'   [atlas_report()], and its `predict()` is [atlas_project()].
#' @examples
#' X <- atlas_sample(atlas_torus(), 2000)
#' A <- atlas_learn(X)
#' A
#' predict(A, c(3.1, 0, 0))
#' @export
atlas_learn <- function(X, dim = NULL, n_charts = NULL, n_neighbors = 15, degree = "auto",
                        method = "default", centers = NULL, partition = NULL, graph = NULL,
                        seed = 0, n_threads = NULL, progress = NULL) {
  if (is.character(degree) && !identical(degree, "auto")) {
    bad_input("degree is %s; pass a whole number or \"auto\"", listing(degree))
  }
  if (is.factor(partition)) partition <- as.integer(droplevels(partition))
  points <- cloud(X)
  sparse <- isS4(graph) && methods::is(graph, "sparseMatrix")
  arguments <- list(
    points, optional(input, "centers", centers), optional(column, "partition", partition),
    if (sparse) edge_list(graph, points$rows) else optional(neighbor_table, "graph", graph)
  )
  found <- engine("atl_learn_given", arguments,
    dim = dim, n_charts = n_charts, n_neighbors = n_neighbors,
    degree = if (!is.character(degree)) degree, method = method, edge_list = sparse,
    seed = seed, n_threads = n_threads, progress = progress
  )
  new_model(found, row_names = points$row_names)
}

edge_list <- function(graph, n) {
  if (any(dim(graph) != n)) {
    bad_input(
      "graph is %s, but X has %d rows; pass the neighbours of these same points",
      shape_text(dim(graph)), n
    )
  }
  links <- Matrix::mat2triplet(methods::as(graph, "generalMatrix"))
  input("graph", list2DF(links[c("i", "j")]))
}

neighbor_table <- function(name, graph) {
  graph <- numbers(name, graph)
  if (anyNA(graph)) graph[is.na(graph)] <- 0L
  input(name, graph)
}

#' Estimate the intrinsic dimension of points
#'
#' Uses multiscale SVD.
#' @inheritParams atlas_learn
#' @return A list. `dim` is the estimate, and a guess unless `clear`. It was read at the radius
#'   `scale`, one of `scales`, at which the rows of `spectrum` give the median standard deviations
#'   along the local principal axes. `local_dim` is the dimension around each point.
#' @seealso [PlotAtlasSpectrum()]
#' @examples
#' atlas_estimate_dimension(atlas_sample(atlas_klein_bottle(), 2000))
#' @export
atlas_estimate_dimension <- function(X, seed = 0, n_threads = NULL, progress = NULL) {
  found <- engine("atl_estimate_dimension", list(cloud(X)),
    seed = seed, n_threads = n_threads, progress = progress
  )
  structure(class = "atlas_dimension", list(
    dim = found$info$dim, clear = found$info$clear, scale = as.double(found$info$scale),
    scales = found$arrays$scales, spectrum = found$arrays$spectrum,
    local_dim = rows_of(found, "local_dim")
  ))
}

#' How far a learned atlas can be trusted
#'
#' @inheritParams shared_arguments
#' @param A A learned atlas.
#' @return `atlas_report()` gives a list that prints as a summary. For each chart it has `size`,
#'   `degree`, `local_dim`, `component`, `radius`, the RMS `residual`, the held-out `noise` and
#'   whether it is `manifold_like`; for the overlapping pairs, `edges` and their `discrepancy`; and
#'   `crossings`, `n_components`, `n_outliers` and `warnings`.
#'
#'   `atlas_support()` gives each point's `distance` from the surface, its `novelty`, and whether
#'   it is `supported`, with a novelty of at most 1. About 5% of new points like the training points
#'   are not, or fewer.
#'
#'   `atlas_labels()` gives the chart of each training point.
#' @examples
#' A <- atlas_learn(atlas_sample(atlas_sphere(), 1000), dim = 2)
#' atlas_report(A)
#' atlas_support(A, rbind(on = c(0, 0, 1), off = c(0, 0, 2)))
#' table(atlas_labels(A))
#' @export
atlas_report <- function(A, n_threads = NULL) {
  found <- engine("atl_report", list(a_learned_atlas(A)), n_threads = n_threads)
  info <- found$info
  facts <- c(info[c("n_components", "n_outliers")], list(warnings = as.character(info$findings)))
  structure(c(found$arrays, facts), text = info$text, class = "atlas_report")
}

#' @rdname atlas_report
#' @export
atlas_support <- function(A, X, n_threads = NULL, progress = NULL) {
  found <- engine("atl_support", list(a_learned_atlas(A), input("X", X)),
    n_threads = n_threads, progress = progress
  )
  fields <- c("distance", "supported", "novelty")
  stats::setNames(lapply(fields, rows_of, found = found), fields)
}

#' @rdname atlas_report
#' @export
atlas_labels <- function(A) {
  labels <- engine("atl_labels", list(a_learned_atlas(A)))$arrays$labels
  stats::setNames(labels, A$row_names)
}

a_learned_atlas <- function(A) of_class("A", A, "atlas_learned", "atlas_learn()")
