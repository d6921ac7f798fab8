#' Simulated cells to try the package on
#'
#' Stem cells that become A, B or C, in four control and four treated samples. The treatment kills
#' three in four committed C cells, and raises the five Response genes along A. Each of the 300
#' genes is named after what it marks; the Flat ones never change.
#' @inheritParams shared_arguments
#' @param n_cells From 100 to 200,000.
#' @return A Seurat object. Its assay `RNA` has counts and log-normalised data, with the reduction
#'   `pca`. The assays `spliced` and `velocity` hold velocities of the genes. The cells have the
#'   columns `cell_type`, `condition`, `sample`, `day` and `true_time`.
#' @examplesIf requireNamespace("SeuratObject", quietly = TRUE)
#' table(atlas_branching_cells(500)[[c("cell_type", "condition")]])
#' @export
atlas_branching_cells <- function(n_cells = 3000, seed = 0) {
  needs("SeuratObject")
  made <- engine("atl_branching_cells", n_cells = n_cells, seed = seed)
  genes <- unlist(made$info$genes)
  cells <- paste0("cell", seq_along(made$arrays$time))
  by_gene <- function(name) {
    Matrix::Matrix(`dimnames<-`(t(made$arrays[[name]]), list(genes, cells)), sparse = TRUE)
  }
  table <- data.frame(lapply(made$info$labels, function(labels) factor(unlist(labels))),
    day = made$arrays$day, true_time = made$arrays$time, row.names = cells
  )
  object <- SeuratObject::CreateSeuratObject(by_gene("counts"), meta.data = table)
  object[["RNA"]] <- SeuratObject::SetAssayData(object[["RNA"]], "data", by_gene("logged"))
  object[["spliced"]] <- SeuratObject::CreateAssayObject(by_gene("counts"))
  object[["velocity"]] <- SeuratObject::CreateAssayObject(by_gene("velocities"))
  axes <- paste0("PC_", seq_len(ncol(made$arrays$scores)))
  object[["pca"]] <- SeuratObject::CreateDimReducObject(
    `dimnames<-`(made$arrays$scores, list(cells, axes)),
    `dimnames<-`(made$arrays$loadings, list(genes, axes)),
    key = "PC_", assay = "RNA"
  )
  object
}
