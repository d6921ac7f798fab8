#' Learn a manifold from points as an atlas of charts
#'
#' Start with [atlas_learn()] for a matrix, or [RunAtlas()] for a Seurat object or a
#' SingleCellExperiment.
#'
#' @section Points:
#' A batch is a numeric matrix or data frame with one point or vector a row, and is read where it
#' lies, without a copy. A plain vector is one point: it gives one result, and is broadcast against
#' a batch. Row names are kept. Charts and rows count from 1.
#'
#' @section Conditions:
#' Errors have the class `atlas_input_error`, `atlas_io_error` or `atlas_engine_error`, and also
#' `atlas_error`. Warnings have the class `atlas_warning`.
#'
#' @section Parallel work:
#' Each call uses all cores. Models travel to the workers of [parallel::makeCluster()]. The engine
#' cannot run in a forked process, such as a worker of [parallel::mclapply()], and says so.
#' @useDynLib atlaslearn, .registration = TRUE, .fixes = "C_"
#' @importFrom stats nobs predict update
#' @keywords internal
"_PACKAGE"

#' Arguments that many functions share
#'
#' @param A An atlas: from [atlas_learn()], or an exact one such as [atlas_sphere()].
#' @param X Points: a matrix or data frame with one a row, or a vector for one point.
#' @param Y Other points, given alike.
#' @param V Vectors in the ambient space, shaped like the points.
#' @param seed A whole number. The same input and seed give the same result on any number of
#'   threads, and in Python and C. R's own random numbers are neither used nor changed.
#' @param n_threads The number of threads. By default, all cores.
#' @param progress Whether to draw a progress bar. By default an interactive session gets one
#'   after two seconds.
#' @param object A Seurat object (version 4 or 5) or a SingleCellExperiment, with cell names.
#' @param atlas_key The key under which [RunAtlas()] stored the atlas.
#' @param key_added The name of what is written, if not the default.
#' @param velocity The cells' velocities. In the atlas's reduction: the name of another reduction,
#'   or a matrix of cells x dimensions, matched to the cells by row names or else taken in order. Of
#'   genes: the name of an assay, or the SingleCellExperiment of `velociraptor::scvelo()`. By
#'   default, the first that fits of the field of [RunAtlasDirection()], a reduction like
#'   `"velocity_pca"` or `"stochastic_PCA"`, the reduction `"velocity"` and the assay `"velocity"`.
#'   Cells whose velocity is `NA` or zero are left out, with a warning.
#' @param field A field from [atlas_field_fit()], or a function as for [atlas_integrate()], to use
#'   in place of `velocity`.
#' @param groupby The column of cell types, or its values. By default, one of labels that `start`
#'   chooses by, or else the first of `cell_type`, `celltype`, `clusters`, `bulk_labels`, `label`,
#'   `Idents()` if you have set them, `seurat_clusters`, `leiden` and `louvain`. Here and in `start`
#'   and `color`, `"ident"` stands for `Idents()`.
#' @param group.by Seurat's name for `groupby` or, in a plot, for `color`.
#' @param gene_symbols A column of the table of genes (`rowData()`, or an assay's own in Seurat) to
#'   name the genes by.
#' @param verbose Whether to say what was done, and to show progress.
#' @name shared_arguments
#' @keywords internal
NULL

# ggplot2 supplies this pronoun.
utils::globalVariables(".data")
