# Where the engine's writes go in a container, and how its tables are read back.

store_writes <- function(object, where, atlas_key, found, starts) {
  results <- made <- list()
  for (write in found$info$writes) {
    value <- written_value(write, found$arrays, where$cells)
    if (write$slot == "result") {
      results[[write$key]] <- value
    } else if (write$slot == "record") {
      made[[write$key]][write$entry] <- list(value)
    } else if (write$slot == "column") {
      object <- annotate(object, where, write$key, value)
    } else if (is.null(colnames(value))) {
      object <- store_table(object, where, atlas_key, write, value)
    } else {
      kept <- value[starts %||% TRUE, , drop = FALSE]
      made[[write$record]][[write$entry]] <- kept
      object <- store_table(object, where, atlas_key, write, at_cells(kept, where$cells))
    }
  }
  for (key in names(made)) object <- set_record(object, key, in_r_idiom(made[[key]]))
  list(object = object, results = results)
}

written_value <- function(write, arrays, cells) {
  names <- as.character(write$names)
  values <- if (!is.null(write$array)) arrays[[write$array]]
  by_cell <- write$slot == "table" || (write$slot == "result" && is.matrix(values))
  switch(write$kind,
    plain = simplified(write$value),
    frame = as.data.frame(lapply(write$value[names], simplified)),
    labels = factor(values, seq_along(names), names),
    cells = cells[values],
    if (by_cell) `dimnames<-`(values, list(cells, if (length(names) > 0) names)) else values
  )
}

# Parsed JSON, with vectors for its arrays, in which null is NaN.
simplified <- function(value) {
  if (!is.null(names(value))) {
    return(lapply(value, simplified))
  }
  unlist(lapply(value, `%||%`, NaN)) %||% logical()
}

in_r_idiom <- function(record) {
  record$params$seed <- record$params$seed %||% record$params$random_state
  if (!is.null(record[["curves"]]) && !is.null(record[["names"]])) {
    rownames(record$curves) <- names(record$lengths) <- as.character(record$names)
  }
  record
}

# A table is a reduction, so that it follows the cells. Values that a user would plot are columns
# too, which replace those of the table before.
store_table <- function(object, where, atlas_key, write, values) {
  if (!is.null(colnames(values)) && write$entry != "standard_error") {
    before <- table_columns(write$key, record_entry(object, write$record, write$entry))
    object <- set_columns(object, where$cells, sapply(before, function(name) NULL))
    columns <- stats::setNames(as.data.frame(values), table_columns(write$key, values))
    object <- set_columns(object, where$cells, columns)
  }
  assay <- reduction_assay(object, where$reduction)
  set_reduction(object, table_name(write$key, atlas_key), values, assay)
}

# A key of the user's choice, such as "velocity", must not replace a reduction of theirs.
table_name <- function(key, atlas_key) {
  if (startsWith(key, atlas_key)) key else paste0(key, "_table")
}

table_columns <- function(key, table) sprintf("%s_%s", key, colnames(table))

# A table's rows at some cells, or NULL. Without the reduction, as in objects of earlier releases,
# its columns serve, which have followed any renaming, or else the record's own copy.
stored_table <- function(object, at, cells) {
  values <- record_entry(object, at$record, at$entry)
  atlas_key <- record_entry(object, at$record, "params")[["atlas_key"]]
  # Python keeps no copy in the record, and names every table by its key.
  name <- find_reduction(object, if (is.null(values)) at$key else table_name(at$key, atlas_key))
  if (!is.null(name)) {
    return(at_cells(named_table(object, name), cells))
  }
  columns <- table_columns(at$key, values)
  if (length(columns) > 0 && all(columns %in% colnames(cell_table(object)))) {
    names <- list(cell_names(object), colnames(values))
    values <- `dimnames<-`(as.matrix(cell_table(object)[columns]), names)
  }
  if (any(cell_names(object) %in% rownames(values))) at_cells(values, cells)
}

at_cells <- function(table, cells) {
  `rownames<-`(table[match(cells, rownames(table)), , drop = FALSE], cells)
}
