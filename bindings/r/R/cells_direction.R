#' A field for cells that have no velocities
#'
#' Makes a field from one of `time`, `root` and `pseudotime`. The other functions then follow it,
#' before any velocities. It is in the units of the time or pseudotime; from a root, the longest
#' lineage takes about 1.
#' @inheritParams shared_arguments
#' @param time When each cell was collected: numbers, labels like `"E12.5"` or `"day 3"`, or an
#'   ordered factor. Cells are transported from each time to the next. Like `pseudotime` and
#'   `growth`, it is the name of a column or one value a cell, with `NA` for unknown.
#' @param root A cell type, or cells chosen like the `start` of [RunAtlasTrajectories()].
#' @param pseudotime Any pseudotime.
#' @param growth The factor by which each cell multiplies in one unit of `time`.
#' @return The object, with a field that [GetAtlasField()] returns, and any times as numbers in the
#'   column `atlas_direction_time`.
#' @seealso [RunAtlasLineages()], [PlotAtlasStreamlines()]
#' @examplesIf requireNamespace("SeuratObject", quietly = TRUE)
#' cells <- RunAtlas(SeuratObject::pbmc_small, dims = 1:5, dim = 2, n_charts = 3)
#' cells <- RunAtlasDirection(cells, pseudotime = SeuratObject::Embeddings(cells, "pca")[, 1])
#' GetAtlasField(cells)
#' @export
RunAtlasDirection <- function(object, time = NULL, root = NULL, pseudotime = NULL, growth = NULL,
                              seed = 0, atlas_key = "atlas", key_added = NULL, verbose = TRUE,
                              n_threads = NULL) {
  arguments <- list(time = time, root = root, pseudotime = pseudotime, growth = growth)
  run_step("direction", object, atlas_key, arguments,
    seed = seed, key_added = key_added, verbose = verbose, n_threads = n_threads
  )$object
}
