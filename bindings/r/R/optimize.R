#' Minimise a cost on an atlas
#'
#' `atlas_minimize()` finds a local minimum within the data. `atlas_check_gradient()` compares the
#' tangent part of `grad` with differences of `cost`.
#' @inheritParams shared_arguments
#' @param cost A function from one ambient point to a number. `Inf` marks a point to step back from.
#' @param grad A function from one ambient point to the cost's ambient gradient, shaped like it.
#' @param x0,x One point, which is projected onto the atlas.
#' @param method `"lbfgs"`, `"cg"` or `"gd"`, each with a line search; or `"sgd"`, for a `grad` that
#'   is right only on average. That takes `max_iterations` steps, and returns the mean of the
#'   second half.
#' @param max_iterations 1000 by default.
#' @param tolerance The estimated distance from the minimum at which to stop, as a share of a
#'   chart's size; 1e-8 by default.
#' @param step_size The length of the first step; half a chart's size by default.
#' @return `atlas_minimize()` gives a list of `x`, `cost`, `gradient_norm`, `iterations`,
#'   `cost_evaluations`, `gradient_evaluations` and `status`: `"converged"`, `"edge"` (least along
#'   the data's edge), `"max_iterations"` or `"stalled"` (the cost does not fall as `grad` says).
#'
#'   `atlas_check_gradient()` gives a list of `ok`, the relative `error`, and the `slopes` and
#'   `differences` that it compared.
#' @examples
#' M <- diag(c(3, 1, 2))
#' cost <- function(x) sum(x * (M %*% x))
#' grad <- function(x) 2 * M %*% x
#' atlas_check_gradient(atlas_sphere(), cost, grad, c(1, 1, 1))$ok
#' atlas_minimize(atlas_sphere(), cost, grad, c(1, 1, 1))[c("x", "cost", "status")]
#' @export
atlas_minimize <- function(A, cost, grad, x0, method = "lbfgs", max_iterations = NULL,
                           tolerance = NULL, step_size = NULL) {
  first <- on_points("atl_minimize", A, list(x0 = x0),
    method = method, max_iterations = max_iterations, tolerance = tolerance, step_size = step_size
  )
  found <- answer(first, A, cost, grad)
  if (found$status == "stalled") {
    warn("the cost does not fall as grad says that it should; test them with atlas_check_gradient")
  }
  # JSON writes a whole double as an integer.
  found[c("cost", "gradient_norm")] <- as.double(found[c("cost", "gradient_norm")])
  found
}

#' @rdname atlas_minimize
#' @export
atlas_check_gradient <- function(A, cost, grad, x, seed = 0) {
  found <- answer(on_points("atl_check_gradient", A, list(x = x), seed = seed), A, cost, grad)
  c(found["ok"], lapply(found[c("error", "slopes", "differences")], as.double))
}

# Gives an optimizer what it needs until it ends, and returns its point and outcome.
answer <- function(request, A, cost, grad) {
  optimizer <- request$handle
  start <- request$inputs
  on.exit(.Call(C_handle_close, optimizer))
  if (!is.function(cost)) wrong_kind("cost", cost, "pass a function")
  if (!is.function(grad)) wrong_kind("grad", grad, "pass a function")
  repeat {
    x <- one_point(request$arrays$x, A, start)
    values <- switch(c("nothing", "cost", "gradient")[request$arrays$need + 1],
      nothing = return(c(list(x = x), request$info$outcome)),
      cost = numbers("the result of cost", cost(x)),
      gradient = gradient_values(grad(x), x)
    )
    request <- engine("atl_optimizer_tell", list(optimizer, column("values", c(values))))
  }
}

gradient_values <- function(gradient, x) {
  gradient <- numbers("the result of grad", gradient)
  if (!same_shape(gradient, x)) {
    bad_input(
      "grad returned %s values, but a point has %s; return the gradient in the ambient space",
      shape_text(dim(gradient) %||% length(gradient)), shape_text(dim(x) %||% length(x))
    )
  }
  t(gradient)
}
