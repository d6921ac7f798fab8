#' Work in the charts of an atlas
#'
#' These use each chart's own polynomial, unblended. For n points on a manifold of dimension d in
#' D ambient dimensions:
#'
#' * `atlas_locate()` gives a list of each point's `chart` and its coordinates `xi` there.
#' * `atlas_embed()` gives the points that have those coordinates.
#' * `atlas_jacobian()` gives the derivative of that by `xi`, n x D x d.
#' * `atlas_metric()` gives the Riemannian metric J'J, n x d x d.
#' * `atlas_in_domain()` tells whether `xi` lies in the chart's domain.
#' * `atlas_identify_new_chart()` gives the best chart among this one and its neighbours.
#' * `atlas_transition()` and `atlas_transition_vector()` give `xi`, or the vector `tau` at `xi`, in
#'   the coordinates of chart `j`.
#' * `atlas_edges()` gives the pairs of charts that overlap, m x 2.
#' @inheritParams shared_arguments
#' @param chart,i,j Chart numbers, from 1: one for each row, or one for all.
#' @param xi Coordinates in the chart, n x d.
#' @param tau Vectors in those coordinates, n x d.
#' @return See the list above.
#' @examples
#' A <- atlas_sphere()
#' at <- atlas_locate(A, c(0.6, 0, 0.8))
#' atlas_embed(A, at$chart, at$xi)
#' atlas_metric(A, at$chart, at$xi)
#' @export
atlas_locate <- function(A, X, n_threads = NULL, progress = NULL) {
  found <- on_points("atl_locate", A, list(X = X), n_threads = n_threads, progress = progress)
  list(chart = rows_of(found, "chart"), xi = rows_of(found, "xi"))
}

# Runs an operation whose arguments are an atlas and named batches of its points or vectors.
on_points <- function(.operation, .atlas, .points, ...) {
  inputs <- lapply(names(.points), function(name) points_on(.atlas, name, .points[[name]]))
  engine(.operation, c(list(.atlas), inputs), ...)
}

in_chart <- function(operation, A, chart, xi, n_threads) {
  arguments <- list(an_atlas(A), column("chart", chart), input("xi", xi))
  engine(operation, arguments, n_threads = n_threads)
}

#' @rdname atlas_locate
#' @export
atlas_embed <- function(A, chart, xi, n_threads = NULL) {
  points_of(in_chart("atl_embed", A, chart, xi, n_threads), "points", A)
}

#' @rdname atlas_locate
#' @export
atlas_jacobian <- function(A, chart, xi, n_threads = NULL) {
  rows_of(in_chart("atl_jacobian", A, chart, xi, n_threads), "jacobian")
}

#' @rdname atlas_locate
#' @export
atlas_metric <- function(A, chart, xi, n_threads = NULL) {
  rows_of(in_chart("atl_metric", A, chart, xi, n_threads), "metric")
}

#' @rdname atlas_locate
#' @export
atlas_in_domain <- function(A, chart, xi, n_threads = NULL) {
  rows_of(in_chart("atl_in_domain", A, chart, xi, n_threads), "inside")
}

#' @rdname atlas_locate
#' @export
atlas_identify_new_chart <- function(A, chart, xi, n_threads = NULL) {
  rows_of(in_chart("atl_identify_new_chart", A, chart, xi, n_threads), "chart")
}

#' @rdname atlas_locate
#' @export
atlas_transition <- function(A, i, j, xi, n_threads = NULL) {
  arguments <- list(an_atlas(A), column("i", i), column("j", j), input("xi", xi))
  rows_of(engine("atl_transition", arguments, n_threads = n_threads), "xi")
}

#' @rdname atlas_locate
#' @export
atlas_transition_vector <- function(A, i, j, xi, tau, n_threads = NULL) {
  arguments <- list(an_atlas(A), column("i", i), column("j", j), input("xi", xi), input("tau", tau))
  rows_of(engine("atl_transition_vector", arguments, n_threads = n_threads), "tau")
}

#' @rdname atlas_locate
#' @export
atlas_edges <- function(A) engine("atl_edges", list(an_atlas(A)))$arrays$edges

#' Project onto the surface, and move along it
#'
#' On a learned atlas the surface is the seam-free blend of the charts.
#'
#' * `atlas_project()` gives the nearest point of the surface, within the data.
#' * `atlas_tangent()` gives the part of `V` that is tangent at `X`.
#' * `atlas_retract()` moves from `X` along that part, across any number of charts, and stops at
#'   the data's edge. It is a cheap stand-in for [atlas_exp()].
#' @inheritParams shared_arguments
#' @param method `"paper"` takes straight lines in each chart, which jump at the seams.
#' @return Points or vectors, one a row.
#' @examples
#' A <- atlas_learn(atlas_sample(atlas_sphere(), 1000), dim = 2)
#' atlas_project(A, c(0, 0, 1.2))
#' atlas_tangent(A, c(0, 0, 1), c(1, 0, 1))
#' atlas_retract(A, c(0, 0, 1), rbind(near = c(0.1, 0, 0), far = c(1, 0, 0)))
#' @export
atlas_project <- function(A, X, n_threads = NULL, progress = NULL) {
  found <- on_points("atl_project", A, list(X = X), n_threads = n_threads, progress = progress)
  points_of(found, "points", A)
}

#' @rdname atlas_project
#' @export
atlas_tangent <- function(A, X, V, n_threads = NULL, progress = NULL) {
  found <- on_points("atl_tangent", A, list(X = X, V = V),
    n_threads = n_threads, progress = progress
  )
  points_of(found, "vectors", A)
}

#' @rdname atlas_project
#' @export
atlas_retract <- function(A, X, V, method = NULL, n_threads = NULL, progress = NULL) {
  found <- on_points("atl_retract", A, list(X = X, V = V),
    method = method, n_threads = n_threads, progress = progress
  )
  points_of(found, "points", A)
}
