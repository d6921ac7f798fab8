# Choosing cells, and finding their types and velocities.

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

type_columns <- c("cell_type", "celltype", "clusters", "label", "seurat_clusters", "leiden")

# The column that holds the cell types, or NULL.
type_column <- function(object, groupby, start) {
  table <- cell_table(object)
  chosen_by <- intersect(if (is.list(start)) names(start), colnames(table))
  usual <- intersect(type_columns, colnames(table))
  labels <- Filter(function(key) is.factor(table[[key]]) || is.character(table[[key]]), chosen_by)
  found <- c(groupby, intersect(chosen_by, usual), labels, usual)
  if (length(found) > 0) found[[1]]
}

cell_types <- function(object, groupby, cells) {
  if (!is.null(groupby)) factor(cell_column(object, groupby, cells))
}

# The cells' velocities in a space, as an input, with a note of where they came from.
find_velocities <- function(object, where, velocity) {
  source <- "the given velocities"
  if (is.null(velocity)) {
    usual <- paste0("velocity", c("_", "."), where$reduction)
    velocity <- unlist(lapply(c(usual, "velocity"), find_reduction, object = object))[1]
    if (is.null(velocity)) {
      bad_input(
        "the object has no reduction \"%s\"; pass as velocity a matrix of cells x dimensions, %s",
        usual[1], "with cell names as row names, or the name of a reduction"
      )
    }
  }
  if (is_name(velocity)) {
    name <- reduction_named(object, velocity, "velocity")
    velocity <- embedding(object, name)
    source <- sprintf("the reduction \"%s\"", name)
  } else if (isS4(velocity) && methods::is(velocity, "DimReduc")) {
    velocity <- velocity@cell.embeddings
  }
  list(V = velocity_columns(velocity_rows(velocity, where$cells), where), source = source)
}

velocity_rows <- function(velocity, cells) {
  V <- input("velocity", velocity)
  if (is.null(V$row_names)) {
    bad_input("velocity has no row names; set them to the cells' names, which rows are matched by")
  }
  if (identical(V$row_names, cells)) {
    return(V)
  }
  rows <- match(cells, V$row_names)
  if (anyNA(rows)) {
    bad_input(
      "velocity lacks %d of the %d cells, such as %s; its row names are like %s. %s",
      sum(is.na(rows)), length(cells), listing(cells[is.na(rows)][1]), listing(V$row_names[1]),
      "Rename its rows, or give the cells that have no velocity rows of NA"
    )
  }
  twice <- intersect(V$row_names[duplicated(V$row_names)], cells)
  if (length(twice) > 0) bad_input("velocity has several rows named %s", listing(twice))
  input("velocity", V$data[rows, , drop = FALSE])
}

# Velocities may have a column for each of the reduction's, or for each of the atlas's.
velocity_columns <- function(V, where) {
  width <- length(V$columns)
  if (width >= max(where$dims) && width != length(where$dims)) {
    return(with_columns(V, where$dims))
  }
  if (width != length(where$dims)) {
    bad_input(
      "velocity has %d columns, but the atlas uses %d of \"%s\"; %s", width, length(where$dims),
      where$reduction, "pass velocities in that reduction, or call RunAtlas() with fewer dims"
    )
  }
  if (width == ncol(where$scores)) with_columns(V, where$dims) else V
}

# The field to follow, and where it came from.
find_field <- function(object, where, field, velocity, seed, n_threads) {
  if (is.null(field)) {
    found <- find_velocities(object, where, velocity)
    field <- atlas_field_fit(where$X, found$V, seed = seed, n_threads = n_threads)
    return(list(field = field, source = found$source))
  }
  list(field = given_field(field, velocity), source = "the given field")
}

given_field <- function(field, velocity) {
  if (!is.null(velocity)) bad_input("velocity and field are both given; pass one of them")
  if (!is.function(field) && !inherits(field, "atlas_field")) {
    wrong_kind("field", field, "pass a function or a fitted field, or pass this as velocity")
  }
  field
}

# Each cell's own velocity, or a field's value there.
cell_velocities <- function(object, where, field, velocity, n_threads) {
  if (is.null(field)) {
    return(find_velocities(object, where, velocity)$V)
  }
  if (is.function(given_field(field, velocity))) {
    return(input("the result of field", field(coordinates(where))))
  }
  input("velocity", predict(field, where$X, n_threads = n_threads))
}
