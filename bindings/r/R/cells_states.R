#' Find where the flow ends and begins
#'
#' A state is the tip of a lineage: up to 1% of all the cells, or 30 if more. It is named after
#' its commonest cell type, and states of one type are merged; without types they are numbered.
#' @inheritParams shared_arguments
#' @inheritParams RunAtlasFates
#' @param key_added Replaces `"atlas"` in the names of what is written.
#' @return The object, with the factors `atlas_terminal` and `atlas_initial`, which are `NA` for the
#'   cells of no state.
#' @seealso [PlotAtlasTerminalStates()], [RunAtlasFates()]
#' @examplesIf requireNamespace("SeuratObject", quietly = TRUE)
#' cells <- RunAtlas(SeuratObject::pbmc_small, dims = 1:5, dim = 2, n_charts = 3)
#' velocity <- SeuratObject::Embeddings(cells, "pca") # made up: away from the middle
#' table(RunAtlasTerminalStates(cells, "groups", velocity)$atlas_terminal)
#' @export
RunAtlasTerminalStates <- function(object, groupby = NULL, velocity = NULL, field = NULL, seed = 0,
                                   atlas_key = "atlas", key_added = NULL, verbose = TRUE,
                                   n_threads = NULL) {
  where <- atlas_space(object, atlas_key)
  keys <- paste0(key_name(key_added %||% atlas_key), c("_terminal", "_initial", "_states"))
  flag("verbose", verbose)
  groupby <- type_column(object, groupby, NULL)
  flow <- kernel_field(object, where, field, velocity, seed, n_threads)
  types <- cell_types(object, groupby, where$cells)
  states <- find_states(where, flow$field, types, seed, n_threads)
  if (nlevels(states$terminal) == 0) {
    warn("the flow has no terminal state: it goes round, or has no direction along the data")
  }
  if (verbose) {
    ends <- vapply(states, function(state) toString(levels(state)), "")
    message(sprintf("along %s, from [%s] to [%s]", flow$source, ends[2], ends[1]))
  }
  record <- list(params = c(list(atlas_key = atlas_key, groupby = groupby), flow$params))
  set_record(annotate(object, where, keys[1:2], states$terminal, states$initial), keys[3], record)
}

type_codes <- function(types) column("types", replace(as.integer(types), is.na(types), 0L))

# Each cell's terminal state and its initial one.
find_states <- function(where, field, types, seed, n_threads) {
  problem <- engine("atl_states_problem", list(where$atlas, field),
    type_names = json_list(levels(types)), n_cells = length(where$cells), seed = seed,
    n_threads = n_threads
  )
  found <- solve_problem(problem, where$X, if (nlevels(types) > 0) type_codes(types), n_threads)
  labels <- answers(found, where$X, n_threads = n_threads)
  named <- function(side, states) {
    droplevels(factor(labels[, side], seq_along(states), as.character(states)))
  }
  list(terminal = named(1, found$info$terminal), initial = named(2, found$info$initial))
}
