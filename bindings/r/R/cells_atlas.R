#' Learn an atlas from single cells
#'
#' Under the default key, `RunAtlas()` and `MapAtlasCells()` write the columns `atlas_chart` and
#' `atlas_residual` (each cell's distance from the surface), and the reduction `atlas_coordinates`
#' (its coordinates in its chart). The model's bytes go to `Misc(object, "atlas")` or
#' `metadata(object)$atlas`, where they survive [saveRDS()] and subsetting.
#' @inheritParams shared_arguments
#' @inheritParams atlas_learn
#' @param reduction The reduction to learn from. `"pca"` also finds `"PCA"`.
#' @param dims Which of its columns to use; by default, all.
#' @param key,key_added The key of the atlas, which also begins the names of the columns.
#' @param ... Passed to [atlas_learn()].
#' @return The object with those fields or, from `GetAtlas()`, the atlas.
#' @seealso [RunAtlasTrajectories()], [PlotAtlasCharts()]
#' @examplesIf requireNamespace("SeuratObject", quietly = TRUE)
#' cells <- RunAtlas(SeuratObject::pbmc_small, dims = 1:5, dim = 2, n_charts = 3)
#' GetAtlas(cells)
#' table(cells$atlas_chart)
#' @export
RunAtlas <- function(object, reduction = "pca", dims = NULL, dim = NULL, n_charts = NULL, seed = 0,
                     key_added = "atlas", n_threads = NULL, ..., verbose = TRUE) {
  key <- key_name(key_added)
  where <- cells_in(a_container(object), reduction, dims)
  more <- list(...)
  more$progress <- progress_for(verbose) %||% more$progress
  A <- do.call(atlas_learn, c(
    list(quote(where$X), dim, n_charts, seed = seed, n_threads = n_threads), more
  ))
  params <- more[intersect(names(more), c("method", "n_neighbors", "degree"))]
  run_step("place", object, key, list(model = atlas_to_bytes(A)),
    where = where, params = space_params(where, params), seed = seed, n_threads = n_threads,
    progress = more$progress
  )$object
}

key_name <- function(key_added, atlas_key, suffix) {
  key <- key_added %||% paste0(atlas_key, "_", suffix)
  if (!is_name(key) || !nzchar(key)) wrong_kind("key_added", key, "pass one name")
  key
}

atlas_record <- function(object, key) stored(object, key, "model", words$learn)

#' @rdname RunAtlas
#' @export
GetAtlas <- function(object, key = "atlas") {
  atlas_from_bytes(as_bytes(atlas_record(object, key)$model))
}

#' Put new cells on the atlas of a reference
#'
#' The other functions then work on them. Their genes go through the reference's own steps and
#' loadings into the reduction `atlas_space`: from their counts, if they were not normalised and
#' scaled with it. A reduction of the atlas's name in `object` is used instead if the genes
#' reproduce it, or if there are none.
#' @inheritParams shared_arguments
#' @param reference An object on which [RunAtlas()] was called.
#' @param reduction A reduction of `object` that is known to be in the reference's space, such as
#'   the `"ref.pca"` of `Seurat::MapQuery()`.
#' @return The object, with the fields that [RunAtlas()] writes, and the column `atlas_supported`:
#'   `FALSE` for a cell that is farther from the atlas than the reference's own are.
#' @examplesIf requireNamespace("SeuratObject", quietly = TRUE)
#' reference <- RunAtlas(SeuratObject::pbmc_small, dims = 1:5, dim = 2, n_charts = 3)
#' new <- MapAtlasCells(SeuratObject::pbmc_small[, 1:10], reference)
#' new$atlas_chart
#' @export
MapAtlasCells <- function(object, reference, reduction = NULL, atlas_key = "atlas",
                          n_threads = NULL, verbose = TRUE) {
  a_container(object)
  flag("verbose", verbose)
  known <- atlas_space(a_container(reference, "reference"), atlas_key)
  new <- query_space(object, reduction, known, !is.null(gene_loadings(reference, known$reduction)))
  given <- if (!is.null(reduction)) {
    label <- sprintf("the reduction \"%s\"", new$reduction)
    list(matrix_item("embedding", new$reduction, label, new$scores, given = TRUE))
  }
  assay <- query_assay(object, reduction_assay(reference, known$reduction), new$cells)
  both <- list(dataset = dataset(reference, known), query = dataset(object, new, assay, given))
  found <- run_on("atl_dataset_map", both, list(known$atlas), n_threads = n_threads)
  if (!is.null(found$arrays$points)) {
    new[c("reduction", "dims")] <- list(paste0(atlas_key, "_space"), seq_along(known$dims))
    points <- `rownames<-`(found$arrays$points, new$cells)
    object <- set_reduction(object, new$reduction, points, assay)
  }
  where <- cells_in(object, new$reduction, new$dims)
  if (length(where$cells) < length(cell_names(object))) {
    warn(sprintf(
      "only the %d of %d cells in \"%s\" were mapped; extend it first, as ProjectData does",
      length(where$cells), length(cell_names(object)), where$reduction
    ))
  }
  params <- atlas_record(reference, atlas_key)$params
  params$mapped_from <- origin(found)
  if (verbose) message(length(new$cells), " cells mapped from ", params$mapped_from)
  object <- annotate(object, new, paste0(atlas_key, "_supported"), found$arrays$supported)
  run_step("place", object, atlas_key, list(model = atlas_to_bytes(known$atlas)),
    where = where, params = space_params(where, params), n_threads = n_threads
  )$object
}

# The cells of a query, and the reduction of theirs that may be in the reference's space.
query_space <- function(object, reduction, known, by_genes) {
  if (!is.null(reduction)) {
    return(cells_in(object, reduction, known$dims))
  }
  name <- find_reduction(object, known$reduction)
  cells <- if (is.null(name)) cell_names(object) else rownames(embedding(object, name))
  if (by_genes && length(cells) < length(cell_names(object))) {
    return(list(reduction = "", dims = known$dims, cells = distinct_cells(cell_names(object))))
  }
  list(reduction = name %||% known$reduction, dims = known$dims, cells = distinct_cells(cells))
}

# The assay of the reference's name, unless that is a sketch of the cells.
query_assay <- function(object, wanted, cells) {
  if (is_seurat(object)) {
    whole <- function(assay) covers(gene_matrices(object, assay)[[1]], cells)
    known <- names(object@assays)
    Find(whole, intersect(c(wanted, object@active.assay, known), known))
  }
}
