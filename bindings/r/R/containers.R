# All that differs between Seurat and SingleCellExperiment. The slots of a Seurat object that are
# used here are the same in versions 4 and 5, unlike several of their accessors.

is_seurat <- function(object) isS4(object) && inherits(object, "Seurat")

is_container <- function(object) {
  is_seurat(object) || (isS4(object) && methods::is(object, "SingleCellExperiment"))
}

a_container <- function(object, name = "object") {
  if (!is_container(object)) {
    wrong_kind(name, object, "pass a Seurat object or a SingleCellExperiment, or use atlas_learn()")
  }
  needs(if (is_seurat(object)) "SeuratObject" else "SingleCellExperiment")
  object
}

cell_names <- function(object) {
  if (is_seurat(object)) rownames(object@meta.data) else colnames(object)
}

cell_table <- function(object) {
  if (!is_seurat(object)) {
    return(SummarizedExperiment::colData(object))
  }
  table <- object@meta.data
  table[["ident"]] <- table[["ident"]] %||% unname(object@active.ident[rownames(table)])
  table
}

reduction_names <- function(object) {
  if (is_seurat(object)) names(object@reductions) else SingleCellExperiment::reducedDimNames(object)
}

# The object's own spelling of a reduction's name, or NULL: "pca" is "PCA" in Bioconductor, and
# "X_pca" in what was an AnnData.
find_reduction <- function(object, name) {
  known <- reduction_names(object)
  plain <- function(names) tolower(sub("^X_", "", names))
  found <- c(known[known == name], known[plain(known) == plain(name)])
  if (length(found) > 0) found[1]
}

reduction_named <- function(object, name, argument = "reduction") {
  if (!is_name(name)) wrong_kind(argument, name, "pass the name of a reduction")
  found <- find_reduction(object, name)
  if (is.null(found)) {
    pca <- if (is_seurat(object)) "Seurat::RunPCA(object)" else "scater::runPCA(object)"
    bad_input(
      "the object has no reduction \"%s\"; %spass as %s one that it has: %s",
      name, if (tolower(name) == "pca") sprintf("run PCA first, with %s, or ", pca) else "",
      argument, listing(reduction_names(object))
    )
  }
  found
}

# Cells x dimensions. In Seurat 5 it may hold only some of the cells.
embedding <- function(object, name) {
  if (is_seurat(object)) {
    return(object@reductions[[name]]@cell.embeddings)
  }
  as.matrix(SingleCellExperiment::reducedDim(object, name))
}

# An embedding with the names that `set_reduction` was given for its columns.
named_table <- function(object, name) {
  values <- embedding(object, name)
  if (is_seurat(object)) colnames(values) <- object@reductions[[name]]@misc$columns
  values
}

# Genes x dimensions, or NULL.
gene_loadings <- function(object, name) {
  values <- if (is_seurat(object)) {
    object@reductions[[name]]@feature.loadings
  } else {
    attr(SingleCellExperiment::reducedDim(object, name), "rotation")
  }
  if (!is.null(rownames(values))) values
}

records <- function(object) if (is_seurat(object)) object@misc else S4Vectors::metadata(object)

record_entry <- function(object, key, entry) {
  record <- records(object)[[key]]
  if (is.list(record)) record[[entry]]
}

# What an earlier step left under a key, which has the given entry.
stored <- function(object, key, entry, step) {
  if (!is_name(key)) wrong_kind("the key", key, "pass one name")
  if (is.null(record_entry(a_container(object), key, entry))) {
    bad_input("the object has no \"%s\" of atlaslearn; run %s first", key, step)
  }
  records(object)[[key]]
}

set_record <- function(object, key, record) {
  if (is_seurat(object)) {
    object@misc[[key]] <- record
  } else {
    S4Vectors::metadata(object)[[key]] <- record
  }
  object
}

# Writes columns of values for the given cells. Other cells get NA, and NULL removes a column.
set_columns <- function(object, cells, columns) {
  rows <- match(cell_names(object), cells)
  for (name in names(columns)) {
    values <- unname(columns[[name]])[rows]
    if (is_seurat(object)) object@meta.data[[name]] <- values else object[[name]] <- values
  }
  object
}

# Columns that have names keep them: in a data frame, as in an AnnData, or beside Seurat's own.
set_reduction <- function(object, name, values, assay = NULL) {
  columns <- colnames(values)
  if (!is_seurat(object)) {
    if (!is.null(columns)) values <- as.data.frame(values)
    SingleCellExperiment::reducedDim(object, name) <- values
    return(object)
  }
  key <- paste0(gsub("^[^a-zA-Z]+|[^a-zA-Z0-9]", "", name), "_")
  colnames(values) <- paste0(key, seq_len(ncol(values)))
  if (!isTRUE(assay %in% names(object@assays))) assay <- object@active.assay
  object@reductions[[name]] <- SeuratObject::CreateDimReducObject(values, key = key, assay = assay)
  object@reductions[[name]]@misc$columns <- columns
  object
}

reduction_assay <- function(object, name) {
  if (is_seurat(object) && name %in% names(object@reductions)) object@reductions[[name]]@assay.used
}

set_graph <- function(object, name, graph) {
  if (is_seurat(object)) {
    object@graphs[[name]] <- SeuratObject::as.Graph(graph)
    object@graphs[[name]]@assay.used <- object@active.assay
  } else {
    dimnames(graph) <- list(NULL, NULL)
    SingleCellExperiment::colPair(object, name) <- graph
  }
  object
}
