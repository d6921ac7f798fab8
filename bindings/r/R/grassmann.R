#' The Grassmannian
#'
#' The manifold of `k`-dimensional subspaces of `n`-dimensional space. A point is any n x k matrix
#' of full rank, and stands for the span of its columns. A batch is an array of m x n x k.
#'
#' * `atlas_identify_chart()` gives the centre of an Ehresmann chart in which a point's coordinates
#'   are at most 1.
#' * `atlas_ingest()` gives `X %*% solve(t(C) %*% X) - C`, the coordinates in the chart centred at
#'   any point C. [atlas_retract()] from the centre undoes it.
#' * `atlas_geodesic_power()` samples the geodesic power distribution, whose mean is `center`: each
#'   is a uniform point at some distance d, pulled in to `d * (d / diameter)^p`.
#' @inheritParams shared_arguments
#' @param n The dimension of the space or, for `atlas_geodesic_power()`, the number of samples.
#' @param k The dimension of the subspaces.
#' @param A A Grassmannian.
#' @param X,center Points of it.
#' @param p The power; 2 by default.
#' @param scaling `"paper"` overstates the diameter, for far tighter samples.
#' @return `atlas_grassmann()` gives an atlas, and the others points or vectors of it.
#' @seealso [atlas_online_mean()]
#' @examples
#' G <- atlas_grassmann(4, 2)
#' plane <- diag(4)[, 1:2]
#' samples <- atlas_geodesic_power(G, plane, n = 3)
#' atlas_distance(G, plane, samples)
#' atlas_ingest(G, atlas_identify_chart(G, samples[1, , ]), samples[1, , ])
#' @export
atlas_grassmann <- function(n, k) {
  found <- engine("atl_grassmann", n = n, k = k)
  shape <- c(found$info[["n"]], found$info[["k"]])
  new_atlas(found, "atlas_grassmann", n = shape[1], k = shape[2], point_shape = shape)
}

a_grassmannian <- function(A) of_class("A", A, "atlas_grassmann", "atlas_grassmann()")

#' @rdname atlas_grassmann
#' @export
atlas_identify_chart <- function(A, X, n_threads = NULL) {
  found <- on_points("atl_identify_chart", a_grassmannian(A), list(X = X), n_threads = n_threads)
  points_of(found, "points", A)
}

#' @rdname atlas_grassmann
#' @export
atlas_ingest <- function(A, center, X, n_threads = NULL) {
  given <- list(center = center, X = X)
  points_of(on_points("atl_ingest", a_grassmannian(A), given, n_threads = n_threads), "vectors", A)
}

#' @rdname atlas_grassmann
#' @export
atlas_geodesic_power <- function(A, center, n, p = NULL, scaling = NULL, seed = NULL,
                                 n_threads = NULL, progress = NULL) {
  found <- on_points("atl_geodesic_power", a_grassmannian(A), list(center = center),
    n = n, p = p, scaling = scaling, seed = seed, n_threads = n_threads, progress = progress
  )
  as_points(found$arrays$points, A)
}

#' The running mean of a stream of subspaces
#'
#' Estimates the Frechet mean in constant memory. `update()` changes the estimate in place, for
#' every copy of it; if a sample is refused, none of its batch is taken in. It cannot be saved.
#' @inheritParams atlas_grassmann
#' @param method `"default"`, or a baseline: `"paper"`, `"gifee"`, `"exp_log"` or `"retraction"`.
#' @param object,x An online mean.
#' @param samples One n x k matrix, or an array of m x n x k.
#' @param ... Not used.
#' @return `atlas_online_mean()` and `update()` give the online mean, `mean()` an orthonormal basis
#'   of the estimate, and `nobs()` the number of samples taken in.
#' @examples
#' G <- atlas_grassmann(10, 2)
#' center <- atlas_sample(G, 1)[1, , ]
#' running <- atlas_online_mean(G)
#' update(running, atlas_geodesic_power(G, center, n = 500, p = 4))
#' nobs(running)
#' atlas_distance(G, mean(running), center)
#' @export
atlas_online_mean <- function(A, method = NULL) {
  found <- engine("atl_online_mean", list(a_grassmannian(A)), method = method)
  new_object(found, "atlas_online_mean", point_shape = A$point_shape)
}

#' @rdname atlas_online_mean
#' @export
update.atlas_online_mean <- function(object, samples, progress = NULL, ...) {
  chkDots(...)
  arguments <- list(object, input("samples", samples, object$point_shape))
  engine("atl_online_mean_update", arguments, progress = progress)
  invisible(object)
}

#' @rdname atlas_online_mean
#' @export
mean.atlas_online_mean <- function(x, ...) {
  estimate <- engine("atl_online_mean_estimate", list(x))$arrays$mean
  estimate %||% bad_input("the mean has no samples yet; call update() first")
}

#' @rdname atlas_online_mean
#' @export
nobs.atlas_online_mean <- function(object, ...) {
  engine("atl_online_mean_estimate", list(object))$info$count
}
