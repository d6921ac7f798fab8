# The velocities, or the field, that the engine finds in a container or is given.

# Returns a stored `field`, or the velocities `V` as an input and their `rows` (NULL for all).
find_velocities <- function(object, where, velocity, n_threads, ...) {
  name <- if (is_name(velocity)) find_reduction(object, velocity) %||% velocity
  given <- if (!is.null(velocity) && is.null(name)) given_velocities(velocity, where$cells)
  if (!is.null(given)) name <- given[[1]]$fields$name
  held <- dataset(object, where, first = given)
  found <- run_on("atl_dataset_velocities", list(dataset = held), list(where$atlas),
    name = name, ..., n_threads = n_threads
  )
  result <- list(source = origin(found), params = list(field = found$info$source))
  if (nzchar(found$info$link)) result$params$link <- found$info$link
  result$rows <- found$arrays$rows
  if (is.null(found$arrays$item)) {
    return(c(result, list(V = input("velocity", found$arrays$vectors))))
  }
  item <- held$items[[found$arrays$item]]
  if (item$fields$kind == "field") {
    return(c(result, item["field"]))
  }
  V <- item$values
  wanted <- item$rows[result$rows %||% TRUE]
  if (!identical(wanted, seq_len(nrow(V)))) V <- V[wanted, , drop = FALSE]
  c(result, list(V = with_columns(input("velocity", V), found$arrays$columns)))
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

# The field to follow, and where it came from. If `sampled`, a large cloud is not used whole.
find_field <- function(object, where, field, velocity, seed, n_threads, sampled = FALSE) {
  if (!is.null(field)) {
    params <- list(field = "the given field")
    return(list(field = given_field(field, velocity), source = params$field, params = params))
  }
  found <- find_velocities(object, where, velocity, n_threads, sampled = sampled)
  X <- if (is.null(found$rows)) where$X else coordinates(where, found$rows)
  found$field <- found$field %||% atlas_field_fit(X, found$V, seed = seed, n_threads = n_threads)
  found
}

kernel_field <- function(object, where, field, velocity, seed, n_threads, sampled = TRUE) {
  if (is.function(field)) bad_input("field is a function; pass atlas_field_fit(X, field(X)) here")
  find_field(object, where, field, velocity, seed, n_threads, sampled)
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
    found <- find_velocities(object, where, velocity, n_threads, per_cell = TRUE)
    if (is.null(found$field)) {
      return(found$V)
    }
    field <- found$field
  } else if (is.function(given_field(field, velocity))) {
    return(input("the result of field", field(coordinates(where))))
  }
  input("velocity", predict(field, where$X, n_threads = n_threads))
}
