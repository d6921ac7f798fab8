#' Follow a vector field on an atlas
#'
#' Follows the tangent part of the field from the projection of each start.
#' @inheritParams shared_arguments
#' @param F A field from [atlas_field_fit()], or a function from a matrix of points, one a row, to a
#'   matrix of vectors.
#' @param X0 The starts.
#' @param t_end Negative runs backward. By default, the time in which the field's mean speed covers
#'   the manifold's diameter 4 times.
#' @param n_steps The number of even intervals at which the paths are recorded.
#' @param noise The sigma of `dx = v dt + sigma dW`, for Brownian motion W on the manifold.
#' @param backward Whether to run backward, also for the default `t_end`.
#' @param method `"rk45"` is adaptive. `"euler"` is the published rule, one step in chart
#'   coordinates for each interval, and the default on an atlas learned with `method = "paper"`.
#' @param tolerance The error allowed in one step, as a share of a chart's size.
#' @param ambient Whether to leave the atlas out, for comparison. Every chart is then `NA`.
#' @return A list of `points` (paths x times x D, the start first), `times`, `charts` (paths x
#'   times) and each path's `status`: `"end"` (still moving), `"rest"`, `"edge"` (of the data) or
#'   `"stalled"` (given up). A path that stopped stays where it stopped. One start drops the first
#'   axis.
#' @examples
#' turn <- function(X) cbind(-X[, 2], X[, 1], 0)
#' paths <- atlas_integrate(atlas_sphere(), turn, rbind(east = c(1, 0, 0)), t_end = pi, n_steps = 4)
#' paths
#' round(paths$points["east", , ], 4)
#' @export
atlas_integrate <- function(A, F, X0, t_end = NULL, n_steps = 500, noise = 0, seed = 0,
                            backward = FALSE, method = NULL, tolerance = NULL, ambient = FALSE,
                            n_threads = NULL, progress = NULL) {
  field <- F # nolint: T_and_F_symbol_linter. The name is the same in every language.
  starts <- points_on(A, "X0", X0)
  begin <- function(operation, arguments) {
    engine(operation, arguments,
      t_end = t_end, n_steps = n_steps, noise = noise, seed = seed, backward = backward,
      method = method, tolerance = tolerance, ambient = ambient, n_threads = n_threads,
      progress = progress
    )
  }
  found <- if (inherits(field, "atlas_field")) {
    begin("atl_integrate", list(A, field, starts))
  } else if (is.function(field)) {
    step_through(begin("atl_stepper_new", list(A, starts)), A, field, n_threads)
  } else {
    wrong_kind("F", field, "pass a function, or atlas_field_fit(X, V)")
  }
  found$inputs <- list(starts)
  charts <- rows_of(found, "charts")
  charts[charts < 0] <- NA
  status <- c("end", "rest", "edge", "stalled")[found$arrays$status + 1]
  structure(class = "atlas_trajectories", list(
    points = points_of(found, "points", A), times = found$arrays$times, charts = charts,
    status = by_row(status, found$inputs)
  ))
}

# Gives a stepper the field's values until it asks for none.
step_through <- function(found, A, field, n_threads) {
  stepper <- found$handle
  starts <- found$inputs
  on.exit(.Call(C_handle_close, stepper))
  while (nrow(found$arrays$asked) > 0) {
    asked <- as_points(found$arrays$asked, A, starts)
    values <- numbers("the result of F", field(asked))
    if (!same_shape(values, asked)) {
      bad_input(
        "F returned %s values for %s; it is given a batch, and must return a vector for each row",
        shape_text(dim(values) %||% length(values)), shape_text(dim(asked))
      )
    }
    if (!is.data.frame(values)) dim(values) <- dim(asked)
    told <- points_on(A, "the result of F", values)
    found <- engine("atl_stepper_tell", list(stepper, told), n_threads = n_threads)
  }
  found
}

# R drops axes of length 1 as it goes, so they do not count.
same_shape <- function(a, b) {
  axes <- function(x) {
    sizes <- dim(x) %||% length(x)
    sizes[sizes != 1]
  }
  identical(axes(a), axes(b))
}
