#' Find where the flow ends and begins
#'
#' The states are the ends and the roots of [RunAtlasBranches()], found anew whatever was done to
#' the stored ones. Each is named after its commonest cell type, as `"Beta"` and `"Beta 2"`, or else
#' numbered. The branches are stored too, with their pseudotime unless [RunAtlasPseudotime()] has
#' stored one.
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
                                   n_threads = NULL,
                                   group.by = NULL) { # nolint: object_name_linter.
  groupby <- column_meant(object, groupby, group.by)
  run_step("states", object, atlas_key,
    groupby = groupby, velocity = velocity, field = field, seed = seed, key_added = key_added,
    verbose = verbose, n_threads = n_threads
  )$object
}
