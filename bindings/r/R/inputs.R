# Arguments on their way in. An input says where the values lie, and never copies them.

# src/matrix.c reads the first three fields by position.
new_input <- function(data, rows, columns, single = FALSE, row_names = NULL, column_names = NULL) {
  structure(class = "atlas_input", list(
    data = data, rows = rows, columns = as.integer(columns),
    single = single, row_names = row_names, column_names = column_names
  ))
}

is_numbers <- function(value) is.numeric(value) && !isS4(value) && !inherits(value, "integer64")

# Returns a base vector, array or data frame of numbers, or says what is wrong.
numbers <- function(name, value) {
  if (isS4(value)) value <- from_s4(name, value)
  if (!is.data.frame(value)) {
    if (!is_numbers(value)) wrong_kind(name, value, "pass numbers, with one point a row")
    return(value)
  }
  usable <- vapply(value, function(x) is_numbers(x) && length(x) == nrow(value), NA)
  if (!all(usable)) {
    j <- which(!usable)[1]
    column <- sprintf("column %d (\"%s\") of %s", j, names(value)[j], name)
    wrong_kind(column, value[[j]], "keep only the columns of plain numbers")
  }
  value
}

from_s4 <- function(name, value) {
  if (methods::is(value, "sparseMatrix")) {
    wrong_kind(name, value, "run PCA first and pass its scores, or use as.matrix() if it is small")
  }
  if (is_container(value)) {
    wrong_kind(name, value, "use RunAtlas() and its kin, or pass the matrix of a reduction")
  }
  if (length(dim(value)) != 2) wrong_kind(name, value, "pass a matrix")
  # Bioconductor's classes register their methods with S3 as well.
  as.matrix(value)
}

# A batch of points, or one. `shape` is that of a point, which matters if it is a matrix.
input <- function(name, value, shape = NULL) {
  if (inherits(value, "atlas_input")) {
    return(value)
  }
  value <- numbers(name, value)
  if (length(shape) == 2) {
    return(bases_input(name, value, shape))
  }
  sizes <- dim(value)
  if (length(sizes) < 2) {
    return(new_input(value, 1, seq_along(value), single = TRUE, column_names = names(value)))
  }
  if (length(sizes) > 2) {
    bad_input("%s has %d dimensions; pass a matrix with one point a row", name, length(sizes))
  }
  automatic <- is.data.frame(value) && .row_names_info(value) <= 0
  row_names <- if (!automatic) rownames(value)
  given <- new_input(value, sizes[1], seq_len(sizes[2]), FALSE, row_names, colnames(value))
  given$name <- name
  given
}

# The engine stores a basis by rows, so it is given R's columns in that order.
bases_input <- function(name, value, shape) {
  if (is.data.frame(value)) value <- as.matrix(value)
  sizes <- dim(value) %||% c(length(value), 1)
  single <- length(sizes) == 2
  if (!identical(as.integer(if (single) sizes else sizes[-1]), as.integer(shape))) {
    bad_input(
      "%s is %s; pass one %s matrix, or an array of m x %3$s for a batch",
      name, shape_text(sizes), shape_text(shape)
    )
  }
  by_rows <- t(matrix(seq_len(prod(shape)), shape[1]))
  new_input(value, if (single) 1 else sizes[1], by_rows, single, if (!single) rownames(value))
}

shape_text <- function(sizes) paste(sizes, collapse = " x ")

points_on <- function(A, name, value) {
  shape <- an_atlas(A)$point_shape
  input(name, value, shape)
}

optional <- function(convert, name, value) if (!is.null(value)) convert(name, value)

# One number a row.
column <- function(name, value) {
  value <- numbers(name, value)
  if (length(dim(value)) > 1) {
    return(input(name, value))
  }
  new_input(value, length(value), 1, single = length(value) == 1, row_names = names(value))
}

bytes_input <- function(data) new_input(data, length(data), 1)

cloud <- function(X) {
  points <- input("X", X)
  if (points$single) bad_input("X has one dimension; pass a matrix with one point a row")
  points
}

with_columns <- function(given, columns) {
  given$columns <- given$columns[columns]
  given$column_names <- given$column_names[columns]
  given
}
