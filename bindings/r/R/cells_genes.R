#' The expression of genes along the stored trajectories
#'
#' @inheritParams shared_arguments
#' @param genes Names of genes; by default, all.
#' @param paths The numbers of some of the paths; by default, all.
#' @param method `"loadings"` inverts the PCA, and is the default if that is verified and has
#'   every gene. Values then stay within each gene's own range. `"neighbors"` averages the
#'   nearest cells.
#' @param key The key under which [RunAtlasTrajectories()] stored the paths.
#' @return An array of paths x times x genes, in the units of Seurat's `data` or of `logcounts`.
#' @seealso [PlotAtlasGenes()]
#' @inherit RunAtlasTrajectories examples
#' @export
GetAtlasExpression <- function(object, genes = NULL, paths = NULL, method = NULL,
                               key = "atlas_paths", verbose = FALSE, gene_symbols = NULL) {
  record <- GetAtlasTrajectories(object, key)
  where <- paths_space(object, record)
  n <- nrow(record$points)
  points <- record$points[positions("paths", paths %||% seq_len(n), n), , , drop = FALSE]
  own <- own_genes(object, NULL, genes, gene_symbols)
  assay <- assay_for(object, where$reduction, own)
  found <- run_on("atl_dataset_expression", list(dataset = dataset(object, where, assay)),
    list(path_points(points)), genes = json_list(own), method = method
  )
  if (flag("verbose", verbose)) message("the expression of ", origin(found))
  genes <- genes %||% gene_names(object, assay, gene_symbols)
  sizes <- c(dim(points)[1:2], length(genes))
  array(found$arrays$values, sizes, list(rownames(points), NULL, genes))
}
