# The matrices of genes in either container. Each is a list of its `name` for the engine, a `label`
# for messages, its `genes`, a `table` of values for each gene, and its `parts`: matrices of genes x
# cells with those names, of which Seurat 5 may have several. No value is read here.

gene_matrix <- function(name, label, parts, table = NULL) {
  genes <- unlist(lapply(parts, `[[`, "genes"))
  if (length(parts) > 1) genes <- unique(genes)
  if (length(genes) > 0) {
    list(list(name = name, label = label, genes = genes, parts = parts, table = table))
  }
}

whole_part <- function(values) {
  if (length(values) > 0) {
    list(list(values = values, genes = rownames(values), cells = colnames(values)))
  }
}

# The main one is named "X": `logcounts`, or the `data` of a Seurat assay, by default the active.
gene_matrices <- function(object, assay = NULL) {
  if (!is_seurat(object)) {
    return(experiment_matrices(object, assay))
  }
  if (!isTRUE(assay %in% names(object@assays))) assay <- object@active.assay
  layer <- function(assay, slot, name) {
    held <- attributes(object@assays[[assay]])
    table <- held[["meta.features"]] %||% held[["meta.data"]]
    label <- sprintf("the %s of the assay \"%s\"", slot, assay)
    gene_matrix(name, label, seurat_parts(held, slot), table)
  }
  by_name <- lapply(names(object@assays), function(name) {
    layer(name, "counts", name) %||% layer(name, "data", name)
  })
  c(layer(assay, "data", "X"), layer(assay, "scale.data", "scale.data"), do.call(c, by_name))
}

# From an assay's attributes, so that version 5 can be read under version 4 too.
seurat_parts <- function(held, slot) {
  if (is.null(held[["layers"]])) {
    return(whole_part(held[[slot]]))
  }
  members <- function(map, layer) {
    known <- attr(map, "dimnames")
    known[[1]][matrix(as.logical(unclass(map)), length(known[[1]]))[, match(layer, known[[2]])]]
  }
  layers <- names(held$layers)
  layers <- if (slot %in% layers) slot else layers[startsWith(layers, paste0(slot, "."))]
  lapply(layers, function(layer) {
    list(
      values = held$layers[[layer]],
      genes = members(held$features, layer), cells = members(held$cells, layer)
    )
  })
}

experiment_matrices <- function(object, assay = NULL, of = "") {
  held <- SummarizedExperiment::assayNames(object)
  main <- utils::head(intersect(c(assay, if (of == "") c("logcounts", "X")), held), 1)
  do.call(c, lapply(held, function(name) {
    part <- list(
      values = SummarizedExperiment::assay(object, name, withDimnames = FALSE),
      genes = rownames(object), cells = colnames(object)
    )
    if (is.character(part$values) || length(dim(part$values)) != 2) {
      return(NULL)
    }
    gene_matrix(
      if (name %in% main) "X" else sub("^X$", "another X", name),
      sprintf("the assay \"%s\"%s", name, of), list(part), SummarizedExperiment::rowData(object)
    )
  }))
}

an_assay <- function(object, assay) {
  known <- if (is_seurat(object)) names(object@assays) else SummarizedExperiment::assayNames(object)
  if (!is.null(assay)) one_of("assay", assay, known)
}

main_matrix <- function(object, assay) {
  Find(function(held) held$name == "X", gene_matrices(object, assay))
}

# The assay that a reduction was made from, unless only the active one has the genes.
assay_for <- function(object, reduction, genes = NULL) {
  assay <- reduction_assay(object, reduction)
  if (all(genes %in% main_matrix(object, assay)$genes)) assay
}

# Returns a function that reads numbered cells and genes as cells x genes. What is absent is NA.
gene_reader <- function(held, cells) {
  places <- NULL
  function(rows, columns) {
    places <<- places %||% lapply(held$parts, function(part) {
      same <- identical(part$genes, held$genes)
      list(
        cells = if (is.null(part$cells)) seq_along(cells) else match(cells, part$cells),
        genes = if (same) seq_along(held$genes) else match(held$genes, part$genes)
      )
    })
    out <- matrix(NA_real_, length(rows), length(columns))
    for (k in seq_along(places)) {
      i <- places[[k]]$cells[rows]
      j <- places[[k]]$genes[columns]
      values <- held$parts[[k]]$values
      if (isS4(values)) needs("Matrix")
      block <- values[, i[!is.na(i)], drop = FALSE][j[!is.na(j)], , drop = FALSE]
      out[!is.na(i), !is.na(j)] <- t(as.matrix(block))
    }
    out
  }
}
