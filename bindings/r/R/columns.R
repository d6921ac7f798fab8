# Matches the named columns of a table with those that a model was fitted to.

# The column names of the first object or input that has distinct ones.
first_columns <- function(arguments) {
  for (given in arguments) {
    if (inherits(given, c("atlas_object", "atlas_input")) && is_distinct(given$column_names)) {
      return(given$column_names)
    }
  }
  NULL
}

is_distinct <- function(names) length(names) > 1 && !anyDuplicated(names) && all(nzchar(names))

# Returns an argument with its columns in the wanted order.
in_order <- function(given, wanted) {
  names <- if (inherits(given, c("atlas_object", "atlas_input"))) given$column_names
  if (!is_distinct(names) || length(names) != length(wanted)) {
    return(given)
  }
  moved <- which(match(names, wanted) != seq_along(names))[1]
  name <- given[["name"]] %||% "a point"
  if (is.na(moved)) {
    return(given)
  }
  if (inherits(given, "atlas_object")) {
    bad_input("the atlas and the field order their columns differently; fit both to one table")
  }
  if (setequal(names, wanted)) {
    warn(sprintf("%s has its columns in another order; they were matched by name", name))
    return(with_columns(given, match(wanted, names)))
  }
  warn(sprintf(
    "%s has the column \"%s\" where \"%s\" is expected, and is read by position; pass %s",
    name, names[moved], wanted[moved], listing(wanted)
  ))
  given
}
