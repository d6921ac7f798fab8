#' A field for cells that have no velocities
#'
#' Makes a field from one of `time`, `root` and `pseudotime`. The other functions then follow it,
#' before any velocities. It is in the units of the time or pseudotime; from a root, the longest
#' lineage takes about 1.
#' @inheritParams shared_arguments
#' @param time When each cell was collected: numbers, labels like `"E12.5"` or `"day 3"`, or an
#'   ordered factor. Cells are transported from each time to the next. Like `pseudotime` and
#'   `growth`, it is the name of a column or one value a cell, with `NA` for unknown.
#' @param root Cells, chosen like the `start` of [RunAtlasTrajectories()].
#' @param pseudotime Any pseudotime.
#' @param growth The factor by which each cell multiplies in one unit of `time`.
#' @return The object, with a field that [GetAtlasField()] returns.
#' @seealso [RunAtlasLineages()], [PlotAtlasStreamlines()]
#' @examplesIf requireNamespace("SeuratObject", quietly = TRUE)
#' cells <- RunAtlas(SeuratObject::pbmc_small, dims = 1:5, dim = 2, n_charts = 3)
#' cells <- RunAtlasDirection(cells, pseudotime = SeuratObject::Embeddings(cells, "pca")[, 1])
#' GetAtlasField(cells)
#' @export
RunAtlasDirection <- function(object, time = NULL, root = NULL, pseudotime = NULL, growth = NULL,
                              seed = 0, atlas_key = "atlas", key_added = NULL, verbose = TRUE,
                              n_threads = NULL) {
  where <- atlas_space(object, atlas_key)
  key <- key_name(key_added, atlas_key, "direction")
  given <- Filter(Negate(is.null), list(time = time, root = root, pseudotime = pseudotime))
  if (length(given) != 1) {
    bad_input("pass one of time, root and pseudotime; this call has %s", listing(names(given)))
  }
  if (!is.null(growth) && is.null(time)) {
    bad_input("growth is a rate between times; pass it with time")
  }
  values <- function(name, value) column(name, per_cell(object, where, name, value))
  record <- list(params = list(atlas_key = atlas_key, source = names(given)))
  if (is.null(time)) {
    if (!is.null(root)) {
      record$root <- where$cells[select_cells(object, where, root, "root")]
      pseudotime <- measure_time(where, record$root, "auto", seed, n_threads)$times
      names(pseudotime) <- where$cells
    }
    arguments <- list(where$X, values("pseudotime", pseudotime))
    found <- engine("atl_direction_from_pseudotime", arguments,
      even = !is.null(root), seed = seed, n_threads = n_threads
    )
  } else {
    found <- from_times(where, per_cell(object, where, "time", time),
      optional(values, "growth", growth),
      seed = seed, n_threads = n_threads
    )
    record$times <- found$arrays$times
  }
  record$field <- atlas_to_bytes(new_model(found))
  # Enough to tell later, in a subset too, that the reduction is still the field's.
  record$cells <- coordinates(where, evenly(length(where$cells), 500))
  announce_direction(object, record, is.null(key_added), verbose)
  set_record(object, key, record)
}

announce_direction <- function(object, record, followed, verbose) {
  earlier <- paste0(record$params$atlas_key, c("_states", "_fates"))
  earlier <- intersect(earlier, names(records(object)))
  if (followed && length(earlier) > 0) {
    warn(paste(listing(earlier), "were found along an earlier field; find states and fates again"))
  }
  if (flag("verbose", verbose)) {
    times <- if (!is.null(record$times)) paste0("s ", toString(signif(record$times, 4)))
    message("a field from the ", record$params$source, times)
  }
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

from_times <- function(where, time, growth, ...) {
  if (is.numeric(time)) {
    return(engine("atl_direction_from_times", list(where$X, column("time", time), growth), ...))
  }
  stages <- droplevels(as.factor(time))
  engine("atl_direction_from_times", list(where$X, type_codes(stages), growth),
    labels = json_list(levels(stages)), ordered = is.ordered(stages), ...
  )
}
