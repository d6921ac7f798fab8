# Lists what a container holds for the engine, and hands over the blocks that it asks for.

# An item has the `fields` that the engine sees, its `genes`, and a function to `read` a block.
matrix_item <- function(kind, name, label, values, rows = seq_len(nrow(values)), ...) {
  force(rows)
  list(
    fields = list(kind = kind, name = name, label = label, n_columns = ncol(values), ...),
    genes = if (kind %in% c("loadings", "gene_values")) rownames(values),
    read = function(i, j) as.matrix(values[rows[i], j, drop = FALSE])
  )
}

# A dgCMatrix of genes x cells is, as it lies, the CSR matrix of cells x genes. Returns it if it
# has just these cells, in order.
whole_sparse <- function(held, cells) {
  part <- held$parts[[1]]
  fits <- length(held$parts) == 1 && isS4(part$values) && "dgCMatrix" %in% class(part$values) &&
    identical(part$values@Dim, c(length(held$genes), length(cells))) &&
    identical(part$cells %||% cells, cells)
  if (fits) part$values
}

gene_items <- function(matrices, cells) {
  genes <- lapply(matrices, function(held) {
    fields <- list(kind = "genes", name = held$name, label = held$label)
    whole <- whole_sparse(held, cells)
    if (!is.null(whole)) fields$sparse <- TRUE
    list(fields = fields, genes = held$genes, read = gene_reader(held, cells), whole = whole)
  })
  columns <- lapply(matrices, function(held) {
    usable <- function(name) {
      values <- held$table[[name]]
      (is.numeric(values) || is.logical(values)) && length(values) == length(held$genes)
    }
    known <- if (NROW(held$table) == length(held$genes)) Filter(usable, colnames(held$table))
    lapply(known, function(name) {
      values <- matrix(as.double(held$table[[name]]), dimnames = list(held$genes, NULL))
      matrix_item("gene_values", name, name, values)
    })
  })
  c(genes, do.call(c, columns))
}

reduction_items <- function(object, cells) {
  do.call(c, lapply(reduction_names(object), function(name) {
    scores <- embedding(object, name)
    loadings <- gene_loadings(object, name)
    label <- sprintf("the reduction \"%s\"", name)
    c(
      list(matrix_item("embedding", name, label, scores, match(cells, rownames(scores)))),
      if (length(loadings) > 0) {
        list(matrix_item("loadings", name, paste("the loadings of", label), loadings))
      }
    )
  }))
}

direction_items <- function(object) {
  is_field <- function(x) {
    is.list(x) && all(c("field", "cells") %in% names(x)) && "atlas_key" %in% names(x[["params"]])
  }
  fields <- Filter(is_field, as.list(records(object)))
  do.call(c, lapply(names(fields), function(key) {
    field <- atlas_from_bytes(as_bytes(fields[[key]]$field))
    terms <- cbind(field$control_points, field$coefficients)
    item <- function(kind, values, ...) {
      matrix_item(kind, key, sprintf("the field \"%s\"", key), values, n_rows = nrow(values), ...)
    }
    list(item("field", terms, beta = field$beta), item("fitted", fields[[key]]$cells))
  }))
}

# The dataset of a space. Items in `first` come before the object's own of the same names.
dataset <- function(object, where, assay = reduction_assay(object, where$reduction), first = NULL) {
  own <- c(
    gene_items(gene_matrices(object, assay), where$cells), reduction_items(object, where$cells),
    direction_items(object)
  )
  items <- c(first, own)
  lists <- unique(lapply(items, `[[`, "genes"))
  fields <- lapply(items, function(item) {
    c(item$fields, genes = as.character(Position(function(x) identical(x, item$genes), lists)))
  })
  genes <- lapply(lists, function(x) I(as.character(x)))
  list(items = items, inventory = json(list(
    n_cells = length(where$cells), items = fields,
    genes = stats::setNames(genes, as.character(seq_along(genes))),
    representation = where$reduction, columns = I(where$dims), argument = "velocity",
    normalize = no_data_advice(object),
    estimate = paste(
      "estimate them first, as velociraptor::scvelo() does,",
      "or call RunAtlasDirection() with time labels, a root or a pseudotime"
    )
  )))
}

# Runs an operation on datasets, which are given by the names of their options. `.fetch` answers
# its requests for values.
run_on <- function(.operation, .datasets, .arguments, ..., .fetch = NULL, n_threads = NULL,
                   progress = NULL) {
  items <- do.call(c, lapply(unname(.datasets), `[[`, "items"))
  run <- function(operation, arguments, options) {
    how <- list(n_threads = n_threads, progress = progress)
    do.call(engine, c(list(operation, arguments), options, how))
  }
  found <- run(.operation, .arguments, c(lapply(.datasets, `[[`, "inventory"), list(...)))
  job <- found$handle
  while (!is.null(found$arrays$asked_item %||% found$arrays$asked_sparse %||% found$info$asked)) {
    if (!is.null(found$arrays$asked_sparse)) {
      whole <- items[[found$arrays$asked_sparse]]$whole
      parts <- lapply(list(whole@p, whole@i, whole@x), function(part) column("the genes", part))
      found <- run("atl_job_tell_sparse", c(list(job), parts), list())
      next
    }
    reply <- if (is.null(found$info$asked)) {
      item <- items[[found$arrays$asked_item]]
      list(input(item$fields$label, item$read(found$arrays$asked_rows, found$arrays$asked_columns)))
    } else {
      .fetch(found$info$asked)
    }
    found <- run("atl_job_tell", list(job, reply[[1]]), reply[-1])
  }
  found
}

# Says where a result came from, and how.
origin <- function(found) {
  link <- found$info$link
  if (nzchar(link)) sprintf("%s (%s)", found$info$source, link) else found$info$source
}
