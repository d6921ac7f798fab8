#' The principal boundary between two classes
#'
#' Finds the curve that parts two classes of points on a surface.
#' @inheritParams shared_arguments
#' @param A A 2-dimensional atlas.
#' @param X_a,X_b The points of each class, which are projected onto the atlas.
#' @param bandwidth The radius of the ball whose points steer a principal flow. By default each
#'   class gets its own, from its shape.
#' @param object,B A boundary.
#' @param newdata Points.
#' @param ... Not used.
#' @return A boundary. It holds the points of its `curve`, and the same as a list of connected
#'   `pieces`; each class's principal flow in `flows` and `flow_pieces`; the `bandwidths`; the
#'   `training_error`; and the `atlas`. A closed curve ends with a copy of its first point.
#'
#'   `predict()` gives a factor with the levels `"a"` and `"b"`. `atlas_signed_distance()` gives the
#'   geodesic distance to the boundary, positive for class b.
#' @examples
#' A <- atlas_sphere()
#' X <- atlas_sample(A, 1000)
#' B <- atlas_principal_boundary(A, X[abs(X[, 3] - 0.5) < 0.1, ], X[abs(X[, 3] + 0.5) < 0.1, ])
#' B
#' predict(B, rbind(north = c(0, 0.6, 0.8), south = c(0, 0.6, -0.8)))
#' atlas_signed_distance(B, c(0, 0.6, -0.8))
#' @export
atlas_principal_boundary <- function(A, X_a, X_b, # nolint: object_name_linter.
                                     bandwidth = NULL, seed = 0, n_threads = NULL,
                                     progress = NULL) {
  found <- on_points("atl_principal_boundary", A, list(X_a = X_a, X_b = X_b),
    bandwidth = bandwidth, seed = seed, n_threads = n_threads, progress = progress
  )
  whole <- function(name) as_points(found$arrays[[name]], A, found$inputs)
  pieces <- function(name) {
    sizes <- found$arrays[[paste0(name, "_sizes")]]
    rows <- unname(split(seq_len(sum(sizes)), rep(seq_along(sizes), sizes)))
    lapply(rows, function(i) as_points(found$arrays[[name]][i, , drop = FALSE], A, found$inputs))
  }
  flows <- c(a = "flow_a", b = "flow_b")
  new_object(found, "atlas_boundary",
    curve = whole("curve"), pieces = pieces("curve"),
    flows = lapply(flows, whole), flow_pieces = lapply(flows, pieces),
    bandwidths = stats::setNames(as.double(found$info$bandwidths), names(flows)),
    training_error = as.double(found$info$training_error), atlas = A,
    bytes = engine("atl_boundary_to_bytes", list(found$handle))$arrays$bytes
  )
}

#' @rdname atlas_principal_boundary
#' @export
predict.atlas_boundary <- function(object, newdata, n_threads = NULL, progress = NULL, ...) {
  chkDots(...)
  arguments <- list(object, points_on(object$atlas, "X", newdata))
  found <- engine("atl_predict", arguments, n_threads = n_threads, progress = progress)
  factor(rows_of(found, "class"), 0:1, c("a", "b"))
}

#' @rdname atlas_principal_boundary
#' @export
atlas_signed_distance <- function(B, X, n_threads = NULL, progress = NULL) {
  of_class("B", B, "atlas_boundary", "atlas_principal_boundary()")
  arguments <- list(B, points_on(B$atlas, "X", X))
  found <- engine("atl_signed_distance", arguments, n_threads = n_threads, progress = progress)
  rows_of(found, "distance")
}
