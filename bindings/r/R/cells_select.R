# Choosing cells, and finding their types.

# A column of the cell table, for the given cells.
cell_column <- function(object, name, cells) {
  table <- cell_table(object)
  if (!is_name(name) || !name %in% colnames(table)) {
    bad_input("the cells have no column %s; they have %s", listing(name), listing(colnames(table)))
  }
  table[[name]][match(cells, cell_names(object))]
}

# The rows, in a space, of cells that are chosen by names, numbers, a mask or a list of values.
select_cells <- function(object, where, chosen, name) {
  everyone <- cell_names(object)
  if (is.list(chosen)) {
    chosen <- where$cells[matching(object, where$cells, chosen, name)]
  } else if (is.logical(chosen)) {
    if (length(chosen) != length(everyone)) {
      bad_input("%s is a mask of %d values for %d cells", name, length(chosen), length(everyone))
    }
    if (!is.null(names(chosen)) && !identical(names(chosen), everyone)) {
      bad_input("%s is a mask over other cells; build it from this object", name)
    }
    chosen <- everyone[which(chosen)]
  } else if (is.numeric(chosen) && length(chosen) > 0) {
    chosen <- everyone[positions(name, chosen, length(everyone))]
  }
  if (length(chosen) == 0) bad_input("%s selects no cell; pass at least one", name)
  if (!is.character(chosen)) {
    wrong_kind(name, chosen, "pass cell names, numbers, a mask, or list(cell_type = \"A\")")
  }
  rows <- match(chosen, where$cells)
  if (anyNA(rows)) {
    bad_input(
      "%s has \"%s\", which is not a cell of \"%s\"; to choose by a column, pass %s",
      name, chosen[is.na(rows)][1], where$reduction, "list(<column> = <value>)"
    )
  }
  rows
}

matching <- function(object, cells, wanted, name) {
  if (is.null(names(wanted))) {
    bad_input("%s is a list without names; pass one like list(cell_type = \"A\")", name)
  }
  masks <- lapply(names(wanted), function(key) {
    values <- cell_column(object, key, cells)
    absent <- setdiff(wanted[[key]], values)
    if (length(absent) > 0) {
      bad_input(
        "%s asks for %s, which the column \"%s\" lacks; it has %s",
        name, listing(absent), key, listing(sort(unique(values)), 30)
      )
    }
    values %in% wanted[[key]]
  })
  Reduce(`&`, masks)
}

# The column that holds the cell types, or NULL.
type_column <- function(object, groupby, start) {
  if (!is.null(groupby)) {
    return(groupby)
  }
  table <- cell_table(object)
  those <- function(test) json_list(Filter(function(key) test(table[[key]]), names(table)))
  found <- engine("atl_type_column",
    labels = those(function(x) is.factor(x) || is.character(x)), whole = those(is.integer),
    others = json_list(names(table)), chosen = json_list(if (is.list(start)) names(start))
  )$info$column
  if (nzchar(found)) found
}

cell_types <- function(object, groupby, cells) {
  if (!is.null(groupby)) factor(cell_column(object, groupby, cells))
}
