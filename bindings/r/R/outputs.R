# Results on their way out: shapes and names.

is_single <- function(inputs) all(vapply(inputs, function(x) x$single, NA))

# The row names of the first argument that has n of them.
batch_names <- function(inputs, n) {
  for (given in inputs) {
    if (length(given$row_names) == n) {
      return(given$row_names)
    }
  }
  NULL
}

# An array with a row for each row that went in, or just its row if one item did.
rows_of <- function(found, name) by_row(found$arrays[[name]], found$inputs)

by_row <- function(values, inputs) {
  if (is_single(inputs)) {
    return(first_row(values))
  }
  labels <- batch_names(inputs, NROW(values))
  if (!is.null(labels)) {
    if (is.array(values)) rownames(values) <- labels else names(values) <- labels
  }
  values
}

first_row <- function(values) {
  sizes <- dim(values)
  if (length(sizes) == 2) {
    return(stats::setNames(as.vector(values), colnames(values)))
  }
  if (length(sizes) > 2) array(values, sizes[-1], dimnames(values)[-1]) else values
}

# rows_of for ambient points or vectors.
points_of <- function(found, name, A) {
  by_row(as_points(found$arrays[[name]], A, found$inputs), found$inputs)
}

# Gives the last axis of an array the shape of a point, or the column names that came in.
as_points <- function(values, A, inputs = list()) {
  shape <- A$point_shape
  last <- length(dim(values))
  if (length(shape) == 2) {
    dim(values) <- c(dim(values)[-last], rev(shape))
    return(aperm(values, c(seq_len(last - 1), last + 1, last)))
  }
  labels <- if (length(inputs) > 0) inputs[[1]]$column_names
  if (length(labels) == dim(values)[last]) {
    dimnames(values) <- c(vector("list", last - 1), list(labels))
  }
  values
}

one_point <- function(values, A, inputs = list()) first_row(as_points(t(values), A, inputs))
