# print, summary and predict.

show_line <- function(x, format, ...) {
  cat(sprintf(format, ...), "\n", sep = "")
  invisible(x)
}

#' @export
print.atlas <- function(x, ...) {
  name <- switch(class(x)[1],
    atlas_sphere = "The unit sphere",
    atlas_torus = sprintf("The torus with radii %g and %g", x$major, x$minor),
    atlas_klein_bottle = "The Klein bottle of image patches",
    atlas_grassmann = sprintf("The Grassmannian Gr(%d, %d)", x$n, x$k),
    "A learned atlas"
  )
  show_line(x, "%s: dim %d, ambient_dim %d, n_charts %s", name, x$dim, x$ambient_dim, x$n_charts)
}

#' @export
summary.atlas <- function(object, ...) {
  if (inherits(object, "atlas_learned")) atlas_report(object, ...) else object
}

#' @export
predict.atlas <- function(object, newdata, ...) atlas_project(object, newdata, ...)

#' @export
print.atlas_report <- function(x, ...) show_line(x, "%s", attr(x, "text"))

#' @export
print.atlas_dimension <- function(x, ...) {
  verdict <- if (x$clear) "a clear gap" else "a guess, for want of a clear gap"
  show_line(x, "Dimension %d at the radius %.3g (%s)", x$dim, x$scale, verdict)
}

#' @export
print.atlas_field <- function(x, ...) {
  show_line(
    x, "A vector field: ambient_dim %d, %d control points, beta %.4g",
    x$ambient_dim, nrow(x$control_points), x$beta
  )
}

#' @export
summary.atlas_field <- function(object, ...) object$summary

#' @export
print.atlas_function <- function(x, ...) {
  show_line(x, "A function on an atlas: ambient_dim %d, n_columns %d", x$ambient_dim, x$n_columns)
}

#' @export
print.atlas_trajectories <- function(x, ...) {
  counts <- table(x$status)
  show_line(
    x, "Trajectories: %s points, times %.4g to %.4g; status: %s", shape_text(dim(x$points)),
    x$times[1], x$times[length(x$times)], paste(counts, names(counts), collapse = ", ")
  )
}

#' @export
summary.atlas_trajectories <- function(object, ...) {
  table(object[intersect(c("status", "final_type"), names(object))], useNA = "ifany")
}

#' @export
print.atlas_boundary <- function(x, ...) {
  show_line(
    x, "A principal boundary: %d points in %d piece(s), training error %.3g",
    nrow(x$curve), length(x$pieces), x$training_error
  )
}

#' @export
summary.atlas_boundary <- function(object, ...) {
  c(pieces = length(object$pieces), unlist(object[c("bandwidths", "training_error")]))
}

#' @export
print.atlas_online_mean <- function(x, ...) {
  show_line(x, "An online mean on Gr(%s) of %s samples", toString(x$point_shape), format(nobs(x)))
}
