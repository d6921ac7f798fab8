# The velocities, or the field, that the engine finds in a container or is given.

# The engine's `name` for the argument `velocity`, and its `items` if it is not in the object.
velocity_items <- function(object, where, velocity) {
  if (is.null(velocity) || is_name(velocity)) {
    return(list(name = if (!is.null(velocity)) find_reduction(object, velocity) %||% velocity))
  }
  items <- given_velocities(velocity, where$cells)
  list(name = items[[1]]$fields$name, items = items)
}

# The items of a matrix of velocities, or of velociraptor's result. The velocities come first.
given_velocities <- function(velocity, cells) {
  name <- "given velocity"
  if (is_container(velocity) && !is_seurat(velocity)) {
    velocity_rows(colnames(velocity), ncol(velocity), cells)
    items <- gene_items(experiment_matrices(velocity, of = " of velocity"), cells)
    names <- vapply(items, function(item) item$fields$name, "")
    if (!"velocity" %in% names) {
      bad_input("velocity has no assay \"velocity\" with named genes; pass velociraptor's result")
    }
    for (k in which(names %in% c("velocity", "velocity_genes"))) {
      items[[k]]$fields$name <- paste("given", names[k])
    }
    return(items[order(names != "velocity")])
  }
  if (isS4(velocity) && methods::is(velocity, "DimReduc")) velocity <- velocity@cell.embeddings
  V <- input("velocity", velocity)
  rows <- velocity_rows(V$row_names, V$rows, cells)
  list(matrix_item("embedding", name, "the given velocities", V$data, rows, given = TRUE))
}

# The row of each cell: by name, or in order if there are no names.
velocity_rows <- function(names, count, cells) {
  if (is.null(names)) {
    if (count != length(cells)) {
      bad_input(
        "velocity has no row names, and %d rows for %d cells; name its rows by the cells",
        count, length(cells)
      )
    }
    return(seq_along(cells))
  }
  rows <- match(cells, names)
  if (anyNA(rows)) {
    bad_input(
      "velocity lacks %d of the %d cells, such as %s; its row names are like %s. %s",
      sum(is.na(rows)), length(cells), listing(cells[is.na(rows)][1]), listing(names[1]),
      "Rename its rows, or give the cells that have no velocity rows of NA"
    )
  }
  twice <- intersect(names[duplicated(names)], cells)
  if (length(twice) > 0) bad_input("velocity has several rows named %s", listing(twice))
  rows
}

# The `field` to follow, and where it came from: as `text`, as `params` and as a `fingerprint`.
kernel_field <- function(object, where, field, velocity, seed, n_threads) {
  flow <- run_step("field", object, where$key,
    where = where, field = field, velocity = velocity, seed = seed, n_threads = n_threads
  )$results
  flow$field <- atlas_from_bytes(flow$field)
  flow
}

# The same, where a function will do.
find_field <- function(object, where, field, velocity, seed, n_threads) {
  if (!is.function(field)) {
    return(kernel_field(object, where, field, velocity, seed, n_threads))
  }
  text <- "the given field"
  list(field = given_field(field, velocity), text = text, params = list(field = text))
}

given_field <- function(field, velocity) {
  if (!is.null(velocity)) bad_input("velocity and field are both given; pass one of them")
  if (!is.function(field) && !inherits(field, "atlas_field")) {
    wrong_kind("field", field, "pass a function or a fitted field, or pass this as velocity")
  }
  field
}

fitted_field <- function(field, velocity) {
  if (is.function(field)) bad_input("field is a function; pass atlas_field_fit(X, field(X)) here")
  given_field(field, velocity)
}

# Each cell's own velocity, or a field's value there.
cell_velocities <- function(object, where, field, velocity, n_threads) {
  if (is.function(field)) {
    return(input("the result of field", given_field(field, velocity)(coordinates(where))))
  }
  input("velocity", run_step("velocities", object, where$key,
    where = where, field = field, velocity = velocity, n_threads = n_threads
  )$results$vectors)
}
