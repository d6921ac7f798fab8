#' Geodesic distances and shortest paths
#'
#' Points are projected first. Paths go round holes in the data. Between components the distance is
#' `Inf`, and a path is an error.
#' @inheritParams shared_arguments
#' @param method `"accurate"`, or `"graph"` for the shortest route through a net of points. The
#'   distances also take `"naive"`, the straight line in a chart where one holds both points.
#'   `atlas_pairwise_distances()` also takes `"interpolated"`, which suits millions of points, and
#'   by default chooses that for large inputs.
#' @param n_points The number of evenly spaced points on each path; 50 by default.
#' @return `atlas_distance()` gives one distance a row. `atlas_pairwise_distances()` gives a matrix
#'   from every row of `X` to every row of `Y`, or of `X`; one point drops its axis.
#'   `atlas_geodesic()` gives `n_points` x D, or n x `n_points` x D for a batch.
#' @examples
#' A <- atlas_sphere()
#' atlas_distance(A, c(1, 0, 0), c(0, 1, 0))
#' atlas_pairwise_distances(A, diag(3))
#' atlas_geodesic(A, c(1, 0, 0), c(0, 1, 0), n_points = 4)
#' @export
atlas_distance <- function(A, X, Y, method = NULL, n_threads = NULL, progress = NULL) {
  found <- on_points("atl_distance", A, list(X = X, Y = Y),
    method = method, n_threads = n_threads, progress = progress
  )
  rows_of(found, "distances")
}

#' @rdname atlas_distance
#' @export
atlas_pairwise_distances <- function(A, X, Y = NULL, method = NULL, n_threads = NULL,
                                     progress = NULL) {
  from <- points_on(A, "X", X)
  to <- if (!is.null(Y)) points_on(A, "Y", Y)
  distances <- engine("atl_pairwise_distances", list(A, from, to),
    method = method, n_threads = n_threads, progress = progress
  )$arrays$distances
  to <- to %||% from
  if (from$single || to$single) {
    return(stats::setNames(as.vector(distances), c(from$row_names, to$row_names)))
  }
  labels <- list(from$row_names, to$row_names)
  if (any(lengths(labels) > 0)) dimnames(distances) <- labels
  distances
}

#' @rdname atlas_distance
#' @export
atlas_geodesic <- function(A, X, Y, n_points = NULL, method = NULL, n_threads = NULL,
                           progress = NULL) {
  found <- on_points("atl_geodesic", A, list(X = X, Y = Y),
    n_points = n_points, method = method, n_threads = n_threads, progress = progress
  )
  points_of(found, "points", A)
}

#' The exponential, the logarithm and parallel transport
#'
#' * `atlas_exp()` gives the end of the geodesic that leaves `X` with velocity `V`. One that meets
#'   the data's edge stops there, with a warning.
#' * `atlas_log()` gives the tangent vector at `X` that points along the shortest path to `Y`, and
#'   is as long as that.
#' * `atlas_transport()` carries `V` from `X` to `Y`, parallel along that path.
#' @inheritParams shared_arguments
#' @param return_edge Whether to give, in place of the warning, a list of the `points` and of which
#'   met the `edge`.
#' @param method `"accurate"`, or an approximation: `"retraction"` for the logarithm, and
#'   `"identity"` for transport.
#' @return Points or vectors, one a row.
#' @examples
#' A <- atlas_sphere()
#' v <- atlas_log(A, c(1, 0, 0), c(0, 1, 0))
#' atlas_exp(A, c(1, 0, 0), v)
#' atlas_transport(A, c(1, 0, 0), c(0, 1, 0), v)
#' @export
atlas_exp <- function(A, X, V, return_edge = FALSE, n_threads = NULL, progress = NULL) {
  found <- on_points("atl_exp", A, list(X = X, V = V),
    return_edge = flag("return_edge", return_edge), n_threads = n_threads, progress = progress
  )
  points <- points_of(found, "points", A)
  if (return_edge) list(points = points, edge = rows_of(found, "edge")) else points
}

#' @rdname atlas_exp
#' @export
atlas_log <- function(A, X, Y, method = NULL, n_threads = NULL, progress = NULL) {
  found <- on_points("atl_log", A, list(X = X, Y = Y),
    method = method, n_threads = n_threads, progress = progress
  )
  points_of(found, "vectors", A)
}

#' @rdname atlas_exp
#' @export
atlas_transport <- function(A, X, Y, V, method = NULL, n_threads = NULL, progress = NULL) {
  found <- on_points("atl_transport", A, list(X = X, Y = Y, V = V),
    method = method, n_threads = n_threads, progress = progress
  )
  points_of(found, "vectors", A)
}

#' Means and samples
#'
#' `atlas_mean()` finds the Frechet mean: the point with the least weighted squared distance to
#' `X`. `atlas_sample()` draws points uniformly by volume, whatever the data's density.
#' @inheritParams shared_arguments
#' @param weights One weight a point.
#' @param n The number of points to draw.
#' @return One point, or `n` of them.
#' @examples
#' atlas_mean(atlas_sphere(), diag(3))
#' atlas_sample(atlas_torus(), 3)
#' @export
atlas_mean <- function(A, X, weights = NULL, n_threads = NULL, progress = NULL) {
  arguments <- list(A, points_on(A, "X", X), optional(column, "weights", weights))
  found <- engine("atl_mean", arguments, n_threads = n_threads, progress = progress)
  one_point(found$arrays$mean, A, found$inputs)
}

#' @rdname atlas_mean
#' @export
atlas_sample <- function(A, n, seed = NULL, n_threads = NULL, progress = NULL) {
  found <- engine("atl_sample", list(an_atlas(A)),
    n = n, seed = seed, n_threads = n_threads, progress = progress
  )
  as_points(found$arrays$points, A)
}

#' Curvature
#'
#' The scalar curvature is d (d - 1) on a unit sphere, and twice Gauss's on a surface. The sectional
#' curvature is that of the plane of `U` and `V`: 1 on a unit sphere.
#' @inheritParams shared_arguments
#' @param U,V Vectors that span a plane at each point.
#' @param return_error Whether to give a list of the `curvature` and its `standard_error` from the
#'   fit. A value within two or three of those from zero may be noise.
#' @return One value a point.
#' @examples
#' atlas_scalar_curvature(atlas_torus(), rbind(outer = c(3, 0, 0), inner = c(1, 0, 0)))
#' atlas_sectional_curvature(atlas_sphere(), c(0, 0, 1), c(1, 0, 0), c(0, 1, 0))
#' @export
atlas_scalar_curvature <- function(A, X, return_error = FALSE, n_threads = NULL, progress = NULL) {
  curvature("atl_scalar_curvature", A, list(X = X), return_error, n_threads, progress)
}

#' @rdname atlas_scalar_curvature
#' @export
atlas_sectional_curvature <- function(A, X, U, V, return_error = FALSE, n_threads = NULL,
                                      progress = NULL) {
  given <- list(X = X, U = U, V = V)
  curvature("atl_sectional_curvature", A, given, return_error, n_threads, progress)
}

curvature <- function(operation, A, given, return_error, n_threads, progress) {
  flag("return_error", return_error)
  found <- on_points(operation, A, given, n_threads = n_threads, progress = progress)
  if (return_error) lapply(found$arrays, by_row, found$inputs) else rows_of(found, "curvature")
}
