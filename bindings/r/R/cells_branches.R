#' From cells to their branches, fates and lineages
#'
#' * `RunAtlasAnalysis()` does every step in one call: [RunAtlas()], unless the stored atlas is that
#'   of the reduction, and then `RunAtlasBranches()`, [RunAtlasFates()] and [RunAtlasLineages()].
#'   Where the cells have no terminal state, it warns and finds their phase instead of fates.
#' * `RunAtlasBranches()` finds the graph of roots, forks and ends, and each cell's place on it. It
#'   writes the column `atlas_branch`, and what [RunAtlasTerminalStates()] and
#'   [RunAtlasPseudotime()] do. It keeps the root or the times for the other functions.
#' * `RunAtlasPhase()` finds a cycle among the cells, or warns that there is none. The column
#'   `atlas_phase` runs from 0 to 2 pi, along the stored direction or the velocities if there are
#'   any, and is `NaN` off the cycle. The record `atlas_phase` has the cycle's `support`.
#'
#' With neither `root` nor `time`, a stored direction or the velocities are used. With a root,
#' velocities count as well. Cell types name the results, and never change them.
#' @inheritParams shared_arguments
#' @inheritParams RunAtlasFates
#' @param root Where the lineages begin: a cell type, or cells chosen like the `start` of
#'   [RunAtlasTrajectories()].
#' @param time When each cell was collected, as for [RunAtlasDirection()].
#' @param reduction The reduction to learn from. By default that of the stored atlas, or `"pca"`.
#' @param dims Which of its columns to use. By default those of the stored atlas, or all.
#' @param add Cells to make a further end of, or cell types to make one of each.
#' @param drop The names of ends to remove. These edits, and any made to the column
#'   `atlas_terminal`, stay until [RunAtlasTerminalStates()] is called. Fates and lineages follow
#'   them.
#' @param key_added For branches, it replaces `"atlas"` in the names of what is written. For a
#'   phase, it is the name of the column and the record.
#' @param key The key of the branches.
#' @return The `Run` functions give the object. `GetAtlasBranches()` gives a list with the data
#'   frames `edges` (`branch`, `from`, `to`, `n_cells`, `support`) and `nodes` (`name`, `kind`,
#'   `pseudotime`, `support`), and the nodes' `points` in the reduction. A branch is named after the
#'   node that it leads to.
#' @seealso [GetAtlasFates()], [GetAtlasLineages()], [GetAtlasDrivers()]
#' @examplesIf requireNamespace("SeuratObject", quietly = TRUE)
#' cells <- RunAtlasAnalysis(SeuratObject::pbmc_small, root = 1, dims = 1:5)
#' GetAtlasBranches(cells)$edges
#' table(cells$atlas_branch)
#' @export
RunAtlasAnalysis <- function(object, root = NULL, time = NULL, groupby = NULL, velocity = NULL,
                             field = NULL, reduction = NULL, dims = NULL, seed = 0,
                             atlas_key = "atlas", verbose = TRUE, n_threads = NULL, progress = NULL,
                             group.by = NULL) { # nolint: object_name_linter.
  groupby <- column_meant(object, groupby, group.by)
  where <- stored_space(object, atlas_key)
  if (is.null(where$X) || !is.null(reduction) || !is.null(dims)) {
    where <- cells_in(object, reduction %||% if (is.null(where$X)) "pca" else where$reduction, dims)
  }
  run_step("analyze", object, atlas_key, list(root = root, time = time),
    where = where, params = space_params(where), groupby = groupby, velocity = velocity,
    field = field, seed = seed, verbose = verbose, n_threads = n_threads, progress = progress
  )$object
}

#' @rdname RunAtlasAnalysis
#' @export
RunAtlasBranches <- function(object, root = NULL, time = NULL, add = NULL, drop = NULL,
                             groupby = NULL, velocity = NULL, field = NULL, seed = 0,
                             atlas_key = "atlas", key_added = NULL, verbose = TRUE,
                             n_threads = NULL, progress = NULL,
                             group.by = NULL) { # nolint: object_name_linter.
  groupby <- column_meant(object, groupby, group.by)
  run_step("branches", object, atlas_key, list(root = root, time = time, add = add),
    drop = json_list(drop), groupby = groupby, velocity = velocity, field = field, seed = seed,
    key_added = key_added, verbose = verbose, n_threads = n_threads, progress = progress
  )$object
}

#' @rdname RunAtlasAnalysis
#' @export
GetAtlasBranches <- function(object, key = "atlas_branches") {
  reviewed(object, "branches", key, "edges")
}

#' @rdname RunAtlasAnalysis
#' @export
RunAtlasPhase <- function(object, velocity = NULL, field = NULL, seed = 0, atlas_key = "atlas",
                          key_added = NULL, verbose = TRUE, n_threads = NULL, progress = NULL) {
  run_step("phase", object, atlas_key,
    velocity = velocity, field = field, seed = seed, key_added = key_added, verbose = verbose,
    n_threads = n_threads, progress = progress
  )$object
}
