fail <- function(class, message) {
  stop(errorCondition(message, class = c(class, "atlas_error")))
}

bad_input <- function(format, ...) fail("atlas_input_error", sprintf(format, ...))

warn <- function(message) warning(warningCondition(message, class = "atlas_warning"))

wrong_kind <- function(name, value, mend) {
  kind <- if (is.array(value)) paste(typeof(value), class(value)[1]) else class(value)[1]
  bad_input("%s is of class %s; %s", name, kind, mend)
}

# The first few values, for a message.
listing <- function(values, most = 12) {
  if (length(values) == 0) {
    return("none")
  }
  shown <- paste0("\"", utils::head(values, most), "\"", collapse = ", ")
  if (length(values) > most) paste0(shown, " and ", length(values) - most, " more") else shown
}

is_name <- function(value) is.character(value) && length(value) == 1 && !is.na(value)

one_of <- function(name, value, choices) {
  if (!is_name(value) || !value %in% choices) {
    bad_input("%s is %s; pass one of %s", name, listing(value), listing(choices))
  }
  value
}

# Whole numbers from 1 to n.
positions <- function(name, value, n) {
  if (!is.numeric(value) || length(value) == 0 || !all(value %in% seq_len(n))) {
    bad_input("%s has %s; pass numbers from 1 to %d", name, listing(setdiff(value, seq_len(n))), n)
  }
  as.integer(value)
}

needs <- function(package) {
  if (!requireNamespace(package, quietly = TRUE)) {
    stop(sprintf("this needs the package %s; install it first", package), call. = FALSE)
  }
}

`%||%` <- function(value, otherwise) { # nolint: object_name_linter.
  if (is.null(value)) otherwise else value
}
