#' Estimate where noisy paths end up
#'
#' A path's fate is the first of the `terminal` types that it meets, or else its type at `t_end`.
#' With neither, paths end in the states of [RunAtlasTerminalStates()], which are found and stored
#' if they are missing or out of date. They walk on the charts, unless `noise` or `t_end` is given:
#' then one solve follows the field, or with `n_paths` that many paths from each start do.
#' @inheritParams shared_arguments
#' @inheritParams RunAtlasTrajectories
#' @param start Cells, chosen as for [RunAtlasTrajectories()]; by default, all.
#' @param terminal Cell types at which a path ends.
#' @param noise As for [atlas_integrate()]. Where a field is followed, by default it spreads paths
#'   on thin charts by a tenth of the manifold's diameter while they cross it; among soft ones it
#'   follows the speed.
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
                          verbose = TRUE, n_threads = NULL, progress = NULL,
                          group.by = NULL) { # nolint: object_name_linter.
  groupby <- column_meant(object, groupby, group.by)
  backward <- one_of("direction", direction, c("forward", "backward")) == "backward"
  run_step("fates", object, atlas_key, list(start = start),
    starts = start, terminal = json_list(terminal), groupby = groupby, noise = noise,
    n_paths = n_paths, t_end = t_end, backward = backward, velocity = velocity, field = field,
    seed = seed, key_added = key_added, verbose = verbose, n_threads = n_threads,
    progress = progress
  )$object
}

#' @rdname RunAtlasFates
#' @export
GetAtlasFates <- function(object, key = "atlas_fates") {
  fates <- reviewed(object, "fates", key, "params")
  if (is.null(fates$probability)) bad_input("\"%s\" has no fates; run %s first", key, words$fates)
  first <- fates$probability[, 1]
  # A cell that was no start has NA, and one that can reach no fate has NaN.
  starts <- rownames(fates$probability)[!is.na(first) | is.nan(first)]
  if (length(starts) < length(first)) {
    starts <- starts[order(match(starts, rownames(record_entry(object, key, "probability"))))]
  }
  for (entry in c("probability", "standard_error")) {
    fates[[entry]] <- at_cells(fates[[entry]], starts)
  }
  fates
}
