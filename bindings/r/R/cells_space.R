# A space: the cells' coordinates in some columns of a reduction.

cells_in <- function(object, reduction, dims) {
  reduction <- reduction_named(object, reduction)
  scores <- embedding(object, reduction)
  cells <- distinct_cells(rownames(scores))
  dims <- positions("dims", dims %||% seq_len(ncol(scores)), ncol(scores))
  X <- with_columns(input(reduction, scores), dims)
  list(reduction = reduction, dims = dims, cells = cells, scores = scores, X = X)
}

distinct_cells <- function(cells) {
  if (is.null(cells) || anyDuplicated(cells)) {
    bad_input("the cells need distinct names, for results go by name; set colnames(object) first")
  }
  unname(cells)
}

coordinates <- function(where, rows = TRUE) where$scores[rows, where$dims, drop = FALSE]

# The params by which a record's space is found again, in R and in Python.
space_params <- function(where, params = list()) {
  params[c("reduction", "use_rep", "dims")] <- list(where$reduction, where$reduction, I(where$dims))
  json(Filter(Negate(is.null), params))
}

# As much of a stored atlas's space as is left. It has no columns if the reduction is gone.
stored_space <- function(object, key) {
  if (!is_name(key)) wrong_kind("the key", key, "pass one name")
  params <- record_entry(a_container(object), key, "params")
  wanted <- as.character(params[["reduction"]] %||% params[["use_rep"]] %||% "")
  name <- find_reduction(object, wanted)
  dims <- if (!is.null(name)) {
    intersect(params[["dims"]] %||% seq_len(params$n_pcs), seq_len(ncol(embedding(object, name))))
  }
  if (length(dims) == 0) {
    return(list(reduction = wanted, dims = integer(), cells = distinct_cells(cell_names(object))))
  }
  cells_in(object, name, dims)
}

# That space with the atlas, once the engine has held one against the other.
atlas_space <- function(object, key) {
  where <- stored_space(object, key)
  run_step("review", object, key, where = where)
  c(where, list(atlas = GetAtlas(object, key), key = key))
}
