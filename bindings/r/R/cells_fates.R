#' Estimate where noisy paths end up
#'
#' A path's fate is the type of its nearest cell: the first of the `terminal` types that it meets,
#' or else the type at `t_end`. Fates depend on `noise`, which the data does not determine.
#' @inheritParams shared_arguments
#' @inheritParams RunAtlasTrajectories
#' @param start Cells, chosen as for [RunAtlasTrajectories()]; by default, all.
#' @param terminal Cell types at which a path ends.
#' @param noise As for [atlas_integrate()]. By default it spreads paths by a tenth of the manifold's
#'   diameter while they cross it.
#' @param n_paths The number of paths from every start. By default the starts share a fixed number,
#'   and many starts pool theirs with their neighbours'.
#' @param direction `"forward"` or `"backward"`.
#' @param field A field from [atlas_field_fit()], to use in place of `velocity`.
#' @param key,key_added The key of the fates, which also begins the names of the columns.
#' @return `RunAtlasFates()` gives the object with the fates stored, and with a column such as
#'   `atlas_fates_Beta` for each type. `GetAtlasFates()` gives a list of `probability` and its
#'   sampling `standard_error`, both start cells x types, and the `params` that were used.
#' @seealso [PlotAtlasFates()]
#' @examplesIf requireNamespace("SeuratObject", quietly = TRUE)
#' cells <- RunAtlas(SeuratObject::pbmc_small, dims = 1:5, dim = 2, n_charts = 3)
#' velocity <- -SeuratObject::Embeddings(cells, "pca") # made up: towards the middle
#' cells <- RunAtlasFates(cells, 1:3, groupby = "groups", n_paths = 20, velocity = velocity)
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
  groupby <- type_column(object, groupby, start) %||%
    bad_input("the object has no cell types; pass groupby, or cluster the cells first")
  types <- cell_types(object, groupby, where$cells)
  terminal <- if (length(terminal) > 0) as.character(terminal)
  if (!all(terminal %in% levels(types))) {
    bad_input(
      "terminal has %s, but the column \"%s\" has %s",
      listing(setdiff(terminal, levels(types))), groupby, listing(levels(types), 30)
    )
  }
  if (is.function(field)) bad_input("field is a function; pass atlas_field_fit(X, field(X)) here")
  flow <- find_field(object, where, field, velocity, seed, n_threads)
  arguments <- list(
    where$atlas, flow$field, where$X, column("types", replace(as.integer(types), is.na(types), 0L)),
    if (is.null(start)) where$X else input("start", coordinates(where, rows)),
    if (!is.null(terminal)) column("terminal", match(terminal, levels(types)))
  )
  found <- engine("atl_fates", arguments,
    noise = noise, n_paths = n_paths, t_end = t_end, backward = direction == "backward",
    seed = seed, n_threads = n_threads, progress = progress
  )
  fates <- lapply(found$arrays, `dimnames<-`, list(where$cells[rows], levels(types)))
  used <- found$info[c("noise", "t_end", "n_paths", "n_pooled")]
  fates$params <- c(used, list(
    atlas_key = atlas_key, field = flow$source, groupby = groupby, terminal = terminal,
    direction = direction, seed = seed
  ))
  if (verbose) {
    message(sprintf(
      "fates along %s, with noise %.3g, %d paths each", flow$source, used$noise, used$n_paths
    ))
  }
  columns <- as.data.frame(fates$probability)
  names(columns) <- paste0(key, "_", levels(types))
  set_record(set_columns(object, where$cells[rows], columns), key, fates)
}

#' @rdname RunAtlasFates
#' @export
GetAtlasFates <- function(object, key = "atlas_fates") {
  stored(object, key, "probability", "RunAtlasFates(object)")
}
