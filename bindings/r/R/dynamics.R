#' Fixed points and least-action paths
#'
#' `atlas_fixed_points()` finds where a field's tangent part vanishes within the data. Among soft
#' charts, the places where the data holds a flow that points past the last cells are attractors
#' too, and are marked as `held`.
#'
#' `atlas_least_action_path()` finds the likeliest way from `x` to `y` under weak noise: the path,
#' over any time, with the least integral of `|dx/dt - v|^2 / 2`, for the field's tangent part `v`.
#' @inheritParams shared_arguments
#' @param F A field from [atlas_field_fit()].
#' @param x,y One point each.
#' @param n_points The number of evenly spaced points on the path.
#' @return `atlas_fixed_points()` gives a list of the `points`, their `stability` (`"attractor"`,
#'   `"saddle"`, `"repeller"` or `"neutral"`), their complex `eigenvalues` in the tangent space, and
#'   `held`. `atlas_least_action_path()` gives one of the `points`, the `times` and `actions` up to
#'   each, and the whole `action`.
#' @examples
#' X <- atlas_sample(atlas_sphere(), 500)
#' north <- atlas_field_fit(X, cbind(0, 0, rep(1, 500)))
#' atlas_fixed_points(atlas_sphere(), north)$stability
#' atlas_least_action_path(atlas_sphere(), north, c(0, 0, 1), c(1, 0, 0))$action
#' @export
atlas_fixed_points <- function(A, F, n_threads = NULL, progress = NULL) {
  arguments <- list(an_atlas(A), a_field(F)) # nolint: T_and_F_symbol_linter.
  found <- engine("atl_fixed_points", arguments, n_threads = n_threads, progress = progress)
  list(
    points = as_points(found$arrays$points, A), stability = as.character(found$info$stability),
    eigenvalues = found$arrays$real + 1i * found$arrays$imaginary, held = found$arrays$held
  )
}

a_field <- function(field) of_class("F", field, "atlas_field", "atlas_field_fit()")

#' @rdname atlas_fixed_points
#' @export
atlas_least_action_path <- function(A, F, x, y, n_points = 100, n_threads = NULL,
                                    progress = NULL) {
  field <- a_field(F) # nolint: T_and_F_symbol_linter.
  arguments <- list(A, field, points_on(A, "x", x), points_on(A, "y", y))
  found <- engine("atl_least_action_path", arguments,
    n_points = n_points, n_threads = n_threads, progress = progress
  )
  path <- found$arrays
  path$points <- as_points(path$points, A, found$inputs)
  c(path, action = path$actions[n_points])
}
