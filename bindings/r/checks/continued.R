# R's part of test_continued.py, with its half of the stand-in for a converter of AnnData.
library(atlaslearn)

unpack <- function(packed) {
  value <- packed$value
  bytes <- function() jsonlite::base64_dec(value)
  shaped <- function(values) aperm(array(values, rev(unlist(packed$shape))))
  switch(packed$kind,
    plain = value,
    list = lapply(value, unpack),
    frame = as.data.frame(lapply(value, function(column) c(unpack(column))), check.names = FALSE),
    labels = factor(c(unpack(value)), seq_along(packed$names) - 1, unlist(packed$names)),
    text = shaped(as.character(value)),
    integer = shaped(readBin(bytes(), "integer", nchar(value))),
    double = shaped(readBin(bytes(), "double", nchar(value)))
  )
}

pack <- function(value) {
  if (is.list(value)) {
    return(list(kind = if (is.data.frame(value)) "frame" else "list", value = lapply(value, pack)))
  }
  if (is.factor(value)) {
    codes <- replace(as.integer(value) - 1L, is.na(value), -1L)
    return(list(kind = "labels", value = pack(as.array(codes)), names = I(levels(value))))
  }
  if (length(value) == 1 && !is.array(value) && !is.double(value)) {
    return(list(kind = "plain", value = unname(value)))
  }
  pack_array(value)
}

pack_array <- function(value) {
  flat <- as.vector(aperm(as.array(value)))
  shape <- I(if (is.array(value)) dim(value) else setdiff(length(value), 1))
  if (is.character(value)) {
    return(list(kind = "text", value = I(flat), shape = shape))
  }
  list(kind = typeof(value), value = jsonlite::base64_enc(writeBin(flat, raw())), shape = shape)
}

read_experiment <- function(name) {
  parts <- unpack(jsonlite::read_json(name))
  cells <- c(parts$names)
  reductions <- lapply(parts$obsm, `rownames<-`, cells)
  SingleCellExperiment::SingleCellExperiment(
    list(X = matrix(1, 2, length(cells), dimnames = list(c("a", "b"), cells))),
    colData = `rownames<-`(parts$obs, cells), reducedDims = reductions, metadata = parts$uns
  )
}

# The manual's way out, for both containers.
write_cells <- function(object, name, said = character()) {
  parts <- if (inherits(object, "Seurat")) {
    tables <- lapply(object@reductions, function(reduction) {
      values <- SeuratObject::Embeddings(reduction)
      columns <- reduction@misc$columns
      if (is.null(columns)) values else setNames(data.frame(values), columns)
    })
    list(obs = object@meta.data, obsm = tables, uns = object@misc)
  } else {
    list(
      obs = as.data.frame(SummarizedExperiment::colData(object)),
      obsm = as.list(SingleCellExperiment::reducedDims(object)), uns = S4Vectors::metadata(object)
    )
  }
  parts$uns <- rapply(parts$uns, as.integer, "raw", how = "replace")
  parts[c("names", "said")] <- list(colnames(object), as.array(said))
  jsonlite::write_json(pack(parts), name, auto_unbox = TRUE)
}

as_seurat <- function(experiment) {
  counts <- Matrix::Matrix(SummarizedExperiment::assay(experiment), sparse = TRUE)
  table <- as.data.frame(SummarizedExperiment::colData(experiment))
  object <- SeuratObject::CreateSeuratObject(counts, meta.data = table)
  for (name in SingleCellExperiment::reducedDimNames(experiment)) {
    values <- SingleCellExperiment::reducedDim(experiment, name)
    key <- paste0(gsub("_", "", name), "_")
    colnames(values) <- paste0(key, seq_len(ncol(values)))
    reduction <- SeuratObject::CreateDimReducObject(values, key = key, assay = "RNA")
    object[[sub("^X_", "", name)]] <- reduction
  }
  object
}

options(warn = 2)
for (folder in list.dirs(recursive = FALSE)) {
  path <- function(name) file.path(folder, paste0(name, ".json"))
  direction <- jsonlite::read_json(path("direction"))
  bare <- read_experiment(path("bare"))
  for (object in list(bare, as_seurat(bare))) {
    done <- do.call(RunAtlasAnalysis, c(list(object, seed = 7, verbose = FALSE), direction))
    write_cells(done, path(class(object)))
  }

  begun <- read_experiment(path("begun"))
  said <- testthat::capture_messages(continued <- RunAtlasLineages(begun, seed = 1))
  stopifnot(nrow(GetAtlasBranches(continued)$edges) > 0, nrow(GetAtlasFates(begun)$probability) > 0)
  write_cells(continued, path("continued"), trimws(said))
}
