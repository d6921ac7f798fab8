# Choosing cells, and finding their types.

# A column of the cell table, for the given cells.
cell_column <- function(object, name, cells) {
  table <- cell_table(object)
  if (!is_name(name) || !name %in% colnames(table)) {
    bad_input("the cells have no column %s; they have %s", listing(name), listing(colnames(table)))
  }
  table[[name]][match(cells, cell_names(object))]
}

# The rows, in a space, of cells that are chosen by names, types, numbers, a mask or a list.
select_cells <- function(object, where, chosen, name, groupby = NULL) {
  typed <- of_types(object, where, chosen, groupby)
  if (is.null(typed)) listed_cells(object, where, chosen, name) else which(!is.na(typed))
}

# A label for each of the chosen types, or else one for all the chosen cells. Others have NA.
cell_groups <- function(object, where, chosen, name, groupby) {
  of_types(object, where, chosen, groupby) %||%
    factor(seq_along(where$cells) %in% listed_cells(object, where, chosen, name), TRUE)
}

# NULL unless all that is chosen are cell types. The name of a cell comes before a type's.
of_types <- function(object, where, chosen, groupby) {
  if (is.character(chosen) && length(chosen) > 0 && !any(chosen %in% where$cells)) {
    types <- cell_types(object, type_column(object, groupby, NULL), where$cells)
    if (all(chosen %in% levels(types))) factor(types, unique(chosen))
  }
}

listed_cells <- function(object, where, chosen, name) {
  everyone <- cell_names(object)
  if (is.list(chosen)) {
    chosen <- where$cells[matching(object, where$cells, chosen, name)]
  } else if (is.logical(chosen)) {
    chosen <- where$cells[which(mask_over(where$cells, everyone, chosen, name))]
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
      "%s has \"%s\", which is not a cell of \"%s\", nor a cell type; to choose by a column, %s",
      name, chosen[is.na(rows)][1], where$reduction, "pass list(<column> = <value>)"
    )
  }
  rows
}

# A mask is over all the cells, or over those of a reduction that has only some, as a sketch does.
mask_over <- function(cells, everyone, mask, name) {
  over <- Find(function(x) length(x) == length(mask), list(everyone, cells))
  if (is.null(over)) {
    bad_input("%s is a mask of %d values for %d cells", name, length(mask), length(everyone))
  }
  if (!setequal(names(mask) %||% over, over)) {
    bad_input("%s is a mask over other cells; build it from this object", name)
  }
  unname(mask)[match(cells, names(mask) %||% over)]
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

# The name of the column that `groupby` or Seurat's `group.by` names, or whose values it gives.
column_meant <- function(object, groupby, alias) {
  if (!is.null(groupby) && !is.null(alias)) bad_input("pass only one of groupby and group.by")
  meant <- groupby %||% alias
  if (is.null(meant) || (is.character(meant) && length(meant) == 1)) {
    return(meant)
  }
  table <- cell_table(a_container(object))
  values <- as.character(per_cell(object, list(cells = cell_names(object)), "groupby", meant))
  Find(function(key) identical(as.character(table[[key]]), values), names(table)) %||%
    bad_input("groupby has values that no column of the cells holds; add them as one, and name it")
}

# The column that holds the cell types, or NULL.
type_column <- function(object, groupby, start) {
  if (!is.null(groupby)) {
    return(groupby)
  }
  found <- do.call(engine, c("atl_type_column", lapply(column_kinds(object, start), json)))
  if (nzchar(found$info$column)) found$info$column
}

# The columns by what they hold, and those that chose the `start` cells.
column_kinds <- function(object, start) {
  table <- cell_table(object)
  if (is_seurat(object) && !own_identities(table)) table[["ident"]] <- NULL
  those <- function(test) Filter(function(key) test(table[[key]]), names(table))
  kinds <- list(
    labels = those(function(x) is.factor(x) || is.character(x)), whole = those(is.integer),
    others = names(table), chosen = if (is.list(start)) names(start)
  )
  lapply(kinds, function(keys) I(as.character(keys)))
}

# Until they are set, the identities are the samples, and then the latest clusters.
own_identities <- function(table) {
  same <- function(key) identical(as.character(table[[key]]), as.character(table[["ident"]]))
  length(unique(table[["ident"]])) > 1 && !same("orig.ident") && !same("seurat_clusters")
}

cell_types <- function(object, groupby, cells) {
  if (!is.null(groupby)) factor(cell_column(object, groupby, cells))
}

# A column, or values for all the object's cells, in the order of a space's.
per_cell <- function(object, where, name, value) {
  if (is_name(value)) {
    return(cell_column(object, value, where$cells))
  }
  cells <- names(value) %||% if (length(value) == length(cell_names(object))) cell_names(object)
  if (!is.atomic(value) || !all(where$cells %in% cells)) {
    bad_input("%s must be the name of a column, or have one value for each cell", name)
  }
  unname(value)[match(where$cells, cells)]
}
