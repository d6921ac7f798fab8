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
  held <- names(attr(object@assays[[assay]], "layers"))
  own <- grep("^(counts|data|scale\\.data)($|\\.)", held, value = TRUE, invert = TRUE)
  by_layer <- lapply(c("scale.data", "counts", own), function(name) layer(assay, name, name))
  c(layer(assay, "data", "X"), do.call(c, by_name), do.call(c, by_layer))
}

no_data_advice <- function(object) {
  step <- if (is_seurat(object)) "Seurat::NormalizeData" else "scuttle::logNormCounts"
  sprintf("run %s(object) first, or choose another assay", step)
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
  parts <- lapply(layers, function(layer) {
    list(
      layer = layer, values = held$layers[[layer]],
      genes = members(held$features, layer), cells = members(held$cells, layer)
    )
  })
  # The parts of a split layer share no cell, unlike a copy that was named like one of them.
  cells <- lapply(parts, `[[`, "cells")
  split <- lengths(cells) < length(unique(unlist(cells)))
  if (any(split)) parts[split] else parts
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

# The one rule for genes that are shown or tested: the given assay, or else the active one, unless
# only that of the atlas's reduction has the genes. NULL stands for the active one.
assay_for <- function(object, reduction, genes = NULL, assay = NULL) {
  has_them <- function(assay) {
    known <- main_matrix(object, assay)$genes
    length(known) > 0 && all(genes %in% known)
  }
  made_from <- reduction_assay(object, reduction)
  an_assay(object, assay) %||% if (length(genes) > 0 && !has_them(NULL) && has_them(made_from)) {
    made_from
  }
}

covers <- function(held, cells) all(cells %in% unlist(lapply(held$parts, `[[`, "cells")))

# Returns a function that reads numbered cells and genes as cells x genes. An absent cell is NA,
# and a gene that only other parts have is 0, as after JoinLayers.
gene_reader <- function(held, cells) {
  places <- NULL
  function(rows, columns) {
    places <<- places %||% lapply(disjoint_parts(held), function(part) {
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
      out[!is.na(i), ] <- 0
      out[!is.na(i), !is.na(j)] <- t(as.matrix(block))
    }
    out
  }
}

disjoint_parts <- function(held) {
  if (length(held$parts) > 1 && anyDuplicated(unlist(lapply(held$parts, `[[`, "cells")))) {
    bad_input(
      "%s is in the layers %s, which share cells; remove or rename those that are copies",
      held$label, listing(vapply(held$parts, `[[`, "", "layer"))
    )
  }
  held$parts
}
