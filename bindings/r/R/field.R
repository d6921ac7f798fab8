#' Vector fields
#'
#' A field is `v(x) = sum_j exp(-beta |x - control_points[j, ]|^2) coefficients[j, ]`.
#' `atlas_field_fit()` fits one to velocities, giving outliers no weight, and `atlas_field()` makes
#' one from its terms. Rows whose velocity is zero or not finite are left out, with a warning.
#' @inheritParams shared_arguments
#' @param V The velocity at each point.
#' @param n_control_points By default 5% of the points, from 50 to 500.
#' @param control_points The kernels' centres, M x D. For a fit, they are drawn from `X` by default.
#' @param coefficients The kernels' vectors, M x D.
#' @param beta The kernels' inverse squared width. For a fit, it is chosen from the data by default.
#' @param smoothing The weight of the prior that the field is smooth; 1 by default.
#' @param object,field A field.
#' @param newdata Points.
#' @param ... Not used.
#' @return A field, which holds its three terms, `ambient_dim`, and the fit's `summary`. `predict()`
#'   gives its vectors. `atlas_field_jacobian()` gives n x D x D, where `[, i, k]` is the derivative
#'   of `v[i]` by `x[k]`.
#' @seealso [atlas_integrate()]
#' @examples
#' X <- atlas_sample(atlas_sphere(), 500)
#' field <- atlas_field_fit(X, cbind(-X[, 2], X[, 1], 0))
#' predict(field, c(1, 0, 0))
#' atlas_field_jacobian(field, c(1, 0, 0))
#' @export
atlas_field_fit <- function(X, V, seed = 0, n_control_points = NULL, control_points = NULL,
                            beta = NULL, smoothing = NULL, n_threads = NULL, progress = NULL) {
  arguments <- list(input("X", X), input("V", V), optional(input, "control_points", control_points))
  check_same_order(arguments[[1]]$row_names, arguments[[2]]$row_names)
  new_model(engine("atl_field_fit", arguments,
    seed = seed, n_control_points = n_control_points, beta = beta, smoothing = smoothing,
    n_threads = n_threads, progress = progress
  ))
}

check_same_order <- function(points, velocities) {
  if (length(points) == length(velocities) && !identical(points, velocities)) {
    row <- which(points != velocities)[1]
    bad_input(
      "row %d is \"%s\" in X but \"%s\" in V; pass V[rownames(X), ], or unname(V) to go by order",
      row, points[row], velocities[row]
    )
  }
}

#' @rdname atlas_field_fit
#' @export
atlas_field <- function(control_points, coefficients, beta) {
  terms <- list(input("control_points", control_points), input("coefficients", coefficients))
  new_model(engine("atl_field_new", terms, beta = beta))
}

new_field <- function(found, bytes) {
  terms <- engine("atl_field_terms", list(found$handle))
  new_object(found, c("atlas_field", "atlas_model"),
    ambient_dim = found$info$ambient_dim, control_points = terms$arrays$control_points,
    coefficients = terms$arrays$coefficients, beta = as.double(terms$info$beta),
    summary = unlist(terms$info$summary), bytes = bytes
  )
}

#' @rdname atlas_field_fit
#' @export
predict.atlas_field <- function(object, newdata, n_threads = NULL, ...) {
  chkDots(...)
  found <- engine("atl_field_evaluate", list(object, input("X", newdata)), n_threads = n_threads)
  points_of(found, "vectors", object)
}

#' @rdname atlas_field_fit
#' @export
atlas_field_jacobian <- function(field, X, n_threads = NULL) {
  arguments <- list(of_class("field", field, "atlas_field", "atlas_field_fit()"), input("X", X))
  rows_of(engine("atl_field_jacobian", arguments, n_threads = n_threads), "jacobian")
}
