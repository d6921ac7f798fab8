#' Smooth functions on an atlas
#'
#' `atlas_eigenfunctions()` gives the first eigenfunctions of the Laplacian, each with a mean square
#' of 1. `atlas_fit_function()` fits values at some of the points, with the smoothing chosen by
#' validation. Both are `NaN`, with a warning, far from the atlas and in a component without labels.
#' @inheritParams shared_arguments
#' @param n The number of eigenfunctions.
#' @param measure `"volume"`, the default, for the Laplace-Beltrami operator, or `"data"` for
#'   diffusion in the density of the training points, or of `X` if that is given. Soft charts have
#'   no volume, and always take the data's measure.
#' @param values A vector or a matrix with a row for each point, where `NA` means unlabelled. Text
#'   or a factor gives the probability of each class; among words, `"-1"` is unlabelled too.
#' @param object,f A function from either.
#' @param newdata Points.
#' @param ... Not used.
#' @return A function on the atlas, which holds the eigenvalues as `values`, or a fit's held-out RMS
#'   `error` and its `classes`. `predict()` gives n x k values and `atlas_gradient()` n x k x D
#'   ambient gradients, both without the k after a fit to a vector. `atlas_classify()` gives a
#'   factor of the class whose column is greatest.
#' @examples
#' X <- atlas_sample(atlas_sphere(), 1000)
#' A <- atlas_learn(X)
#' atlas_eigenfunctions(A, 4)$values
#' side <- atlas_fit_function(A, X, ifelse(X[, 3] > 0, "north", "south"))
#' atlas_classify(side, c(0, 0, 1))
#' @export
atlas_eigenfunctions <- function(A, n = 10, measure = NULL, X = NULL, seed = 0, n_threads = NULL,
                                 progress = NULL) {
  made <- engine(if (is.null(X)) "atl_eigenfunctions" else "atl_spectrum_problem",
    list(an_atlas(A)),
    n = n, measure = measure, seed = seed, n_threads = n_threads, progress = progress
  )
  if (!is.null(X)) made <- solve_problem(made, input("X", X), NULL, n_threads, progress)
  new_model(made)
}

#' @rdname atlas_eigenfunctions
#' @export
atlas_fit_function <- function(A, X, values, seed = 0, n_threads = NULL, progress = NULL) {
  values <- as_labels(values) %||% values
  points <- input("X", X)
  if (is.factor(values)) {
    labels <- column("labels", replace(as.integer(values), is.na(values), 0L))
    problem <- engine("atl_classes_problem", list(an_atlas(A), labels),
      classes = json_list(levels(values)), seed = seed, n_threads = n_threads, progress = progress
    )
    return(new_model(solve_problem(problem, points, NULL, n_threads, progress)))
  }
  note <- list(vector = is.null(dim(values)))
  if (is.logical(values)) storage.mode(values) <- "double"
  values <- as.matrix(numbers("values", values))
  storage.mode(values) <- "double"
  first <- which(is.finite(rowSums(values)))[1]
  problem <- engine("atl_regression_problem", list(an_atlas(A)),
    n_columns = ncol(values), note = as.character(json(note)),
    origin = if (!is.na(first)) exact_list(values[first, ]),
    seed = seed, n_threads = n_threads, progress = progress
  )
  new_model(solve_problem(problem, points, input("values", values), n_threads, progress))
}

# Returns a factor for one column of text or categories, and otherwise NULL.
as_labels <- function(values) {
  if (is.data.frame(values) && length(values) == 1) values <- values[[1]]
  if (is.factor(values) || (is.character(values) && NCOL(values) == 1)) {
    factor(values, exclude = c(NA, ""))
  }
}

exact_list <- function(values) {
  structure(sprintf("[%s]", toString(sprintf("%.17g", values))), class = "json")
}

# Sums a problem of the engine over all the points, and solves it.
solve_problem <- function(problem, X, values = NULL, n_threads = NULL, progress = NULL) {
  if (!is.null(values)) values$column_names <- NULL
  run <- function(operation, ...) {
    engine(operation, list(problem$handle, ...), n_threads = n_threads, progress = progress)
  }
  columns <- problem$columns %||% X$column_names
  sums <- run("atl_problem_sums", in_order(X, columns), values)$arrays$sums
  solution <- run("atl_problem_solve", column("sums", sums))
  solution$columns <- columns
  solution
}

new_function <- function(found, bytes) {
  about <- found$info$description
  note <- if (nzchar(about$note)) jsonlite::parse_json(about$note)
  new_object(found, c("atlas_function", "atlas_model"),
    ambient_dim = found$info$ambient_dim, n_columns = found$info$n_columns,
    values = if (!is.null(about$eigenvalues)) as.double(unlist(about$eigenvalues)),
    error = as.double(about$error), classes = unlist(note$classes), vector = isTRUE(note$vector),
    bytes = bytes
  )
}

a_function <- function(f) of_class("f", f, "atlas_function", "atlas_fit_function()")

#' @rdname atlas_eigenfunctions
#' @export
predict.atlas_function <- function(object, newdata, n_threads = NULL, ...) {
  chkDots(...)
  found <- engine("atl_function_evaluate", list(object, input("X", newdata)), n_threads = n_threads)
  values <- found$arrays$values
  colnames(values) <- object$classes
  by_row(if (object$vector) values[, 1] else values, found$inputs)
}

#' @rdname atlas_eigenfunctions
#' @export
atlas_gradient <- function(f, X, n_threads = NULL) {
  arguments <- list(a_function(f), input("X", X))
  found <- engine("atl_function_gradient", arguments, n_threads = n_threads)
  if (f$vector) dim(found$arrays$gradients) <- dim(found$arrays$gradients)[-2]
  points_of(found, "gradients", f)
}

#' @rdname atlas_eigenfunctions
#' @export
atlas_classify <- function(f, X, n_threads = NULL) {
  if (is.null(a_function(f)$classes)) {
    bad_input("the function has no classes; pass atlas_fit_function() text or a factor")
  }
  scores <- rbind(stats::predict(f, X, n_threads = n_threads))
  stats::setNames(factor(f$classes[max.col(scores, "first")], f$classes), rownames(scores))
}
