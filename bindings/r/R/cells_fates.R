#' Estimate where noisy paths end up
#'
#' A path's fate is the type of its nearest cell: the first of the `terminal` types that it meets,
#' or else the type at `t_end`. With neither, paths end in the states of [RunAtlasTerminalStates()],
#' which are found if they are not stored. One solve gives the answer for every cell. Fates depend
#' on `noise`, which the data does not determine.
#' @inheritParams shared_arguments
#' @inheritParams RunAtlasTrajectories
#' @param start Cells, chosen as for [RunAtlasTrajectories()]; by default, all.
#' @param terminal Cell types at which a path ends.
#' @param noise As for [atlas_integrate()]. On thin charts it spreads paths, by default, by a tenth
#'   of the manifold's diameter while they cross it; among soft ones it follows the speed.
#' @param n_paths A number of paths to count from every start, in place of the solve.
#' @param direction `"forward"` or `"backward"`.
#' @param field A field from [atlas_field_fit()], to use in place of `velocity`.
#' @param key,key_added The key of the fates, which also begins the names of the columns.
#' @return `RunAtlasFates()` gives the object with the fates stored, and with a column such as
#'   `atlas_fates_Beta` for each type. `GetAtlasFates()` gives a list of `probability` and its
#'   `standard_error`, both start cells x types, and the `params` that were used. The error is how
#'   far a value moves with the layout of the charts and the sample of cells, or with `n_paths` its
#'   sampling error. Cells that can reach no fate have `NaN`.
#' @seealso [PlotAtlasFates()]
#' @examplesIf requireNamespace("SeuratObject", quietly = TRUE)
#' cells <- RunAtlas(SeuratObject::pbmc_small, dims = 1:5, dim = 2, n_charts = 3)
#' velocity <- -SeuratObject::Embeddings(cells, "pca") # made up: towards the middle
#' cells <- RunAtlasFates(cells, 1:3, groupby = "groups", t_end = 1, velocity = velocity)
#' GetAtlasFates(cells)$probability
#' @export
RunAtlasFates <- function(object, start = NULL, terminal = NULL, groupby = NULL, noise = NULL,
                          n_paths = NULL, t_end = NULL, direction = "forward", velocity = NULL,
                          field = NULL, seed = 0, atlas_key = "atlas", key_added = NULL,
                          verbose = TRUE, n_threads = NULL, progress = NULL) {
  where <- atlas_space(object, atlas_key)
  key <- key_name(key_added, atlas_key, "fates")
  one_of("direction", direction, c("forward", "backward"))
  flag("verbose", verbose)
  rows <- select_cells(object, where, start %||% where$cells, "start")
  terminal <- if (length(terminal) > 0) as.character(terminal)
  backward <- direction == "backward"
  states_key <- paste0(atlas_key, if (backward) "_initial" else "_terminal")
  states_key <- if (states_key %in% colnames(cell_table(object))) states_key
  by_states <- is.null(c(terminal, t_end, n_paths))
  groupby <- type_column(object, groupby, start) %||% if (!by_states) states_key %||% no_types()
  ends <- check_ends(cell_types(object, groupby, where$cells), terminal, groupby)
  flow <- kernel_field(object, where, field, velocity, seed, n_threads, is.null(n_paths))
  if (by_states) {
    states <- cell_types(object, states_key, where$cells) %||%
      find_states(where, flow$field, ends$types, seed, n_threads)[[1 + backward]]
    ends <- end_in(states, ends$types)
  }
  starts <- if (is.null(start)) where$X else input("start", coordinates(where, rows))
  found <- (if (is.null(n_paths)) solve_fates else count_fates)(
    where, flow$field, ends, starts, rows, n_paths, n_threads, progress,
    noise = noise, t_end = t_end, backward = backward, seed = seed
  )
  fates <- lapply(found$arrays, `dimnames<-`, list(where$cells[rows], levels(ends$types)))
  fates$params <- c(found$info[c("noise", "t_end", "n_paths", "n_pooled")], flow$params, list(
    atlas_key = atlas_key, groupby = groupby, terminal = ends$terminal,
    direction = direction, seed = seed
  ))
  if (verbose) {
    by <- if (is.null(n_paths)) "a solve" else paste(n_paths, "paths each")
    message(sprintf("fates along %s, with noise %.3g, %s", flow$source, found$info$noise, by))
  }
  columns <- as.data.frame(fates$probability)
  names(columns) <- paste0(key, "_", levels(ends$types))
  set_record(set_columns(object, where$cells[rows], columns), key, fates)
}

no_types <- function() {
  bad_input("the object has no cell types; pass groupby, or cluster the cells first")
}

check_ends <- function(types, terminal, groupby) {
  if (!all(terminal %in% levels(types))) {
    bad_input(
      "terminal has %s, but the column \"%s\" has %s",
      listing(setdiff(terminal, levels(types))), groupby, listing(levels(types), 30)
    )
  }
  list(types = types, terminal = terminal)
}

# The types of the cells and the absorbing ones, for paths that end in the states.
end_in <- function(states, types) {
  if (nlevels(states) == 0) {
    warn("the flow has no terminal state, so a fate is the type at the default t_end")
    return(list(types = types %||% no_types(), terminal = NULL))
  }
  list(types = factor(states, union(levels(types), levels(states))), terminal = levels(states))
}

absorbing <- function(ends) {
  if (!is.null(ends$terminal)) column("terminal", match(ends$terminal, levels(ends$types)))
}

solve_fates <- function(where, field, ends, starts, rows, n_paths, n_threads, progress, ...) {
  count <- nlevels(ends$types)
  problem <- engine("atl_fates_problem", list(where$atlas, field, absorbing(ends)), ...,
    n_types = count, n_cells = length(where$cells), n_threads = n_threads, progress = progress
  )
  solution <- solve_problem(problem, where$X, type_codes(ends$types), n_threads, progress)
  table <- answers(solution, starts, type_codes(ends$types[rows]), n_threads, progress)
  engine("atl_answer_conclude", list(solution$handle, column("fates", table[, 1])))
  t_end <- if (solution$info$t_end > 0) solution$info$t_end else Inf
  list(
    arrays = list(
      probability = table[, seq_len(count), drop = FALSE],
      standard_error = table[, count + seq_len(count), drop = FALSE]
    ),
    info = list(noise = solution$info$noise, t_end = t_end, n_paths = 0L, n_pooled = 0L)
  )
}

count_fates <- function(where, field, ends, starts, rows, n_paths, n_threads, progress, ...) {
  arguments <- list(where$atlas, field, where$X, type_codes(ends$types), starts, absorbing(ends))
  engine("atl_fates", arguments, ..., n_paths = n_paths, n_threads = n_threads, progress = progress)
}

#' @rdname RunAtlasFates
#' @export
GetAtlasFates <- function(object, key = "atlas_fates") {
  stored(object, key, "probability", "RunAtlasFates(object)")
}
