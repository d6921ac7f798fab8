# Builds both containers from each folder that test_cases.py writes, and records what happens.
library(atlaslearn)

containers <- function(folder) {
  about <- jsonlite::read_json(file.path(folder, "description.json"), simplifyVector = TRUE)
  read <- function(name, rows) {
    path <- file.path(folder, name)
    if (!file.exists(path)) {
      return(NULL)
    }
    values <- matrix(readBin(path, "double", file.size(path) / 8), length(rows), byrow = TRUE)
    `dimnames<-`(values, list(rows, paste0("C_", seq_len(ncol(values)))))
  }
  genes <- function(name) `rownames<-`(t(read(name, about$cells)), about$genes)
  layers <- sapply(about$layers, genes, simplify = FALSE)
  reductions <- sapply(about$reductions, read, about$cells, simplify = FALSE)
  loadings <- read("PCs", about$genes)

  seurat <- SeuratObject::CreateSeuratObject(SeuratObject::CreateAssayObject(data = genes("X")))
  for (name in names(about$var)) seurat[["RNA"]][[name]] <- about$var[[name]]
  for (name in names(layers)) {
    seurat[[name]] <- SeuratObject::CreateAssayObject(data = layers[[name]])
  }
  for (name in names(reductions)) {
    seurat[[name]] <- SeuratObject::CreateDimReducObject(reductions[[name]], assay = "RNA")
  }
  if (!is.null(loadings)) seurat@reductions$pca@feature.loadings <- loadings
  # Not the reduction's own, which is the one that must be read.
  SeuratObject::DefaultAssay(seurat) <- names(layers)[1]

  attr(reductions$pca, "rotation") <- loadings
  names(reductions) <- sub("pca", "PCA", names(reductions))
  experiment <- SingleCellExperiment::SingleCellExperiment(
    c(list(logcounts = genes("X")), layers),
    rowData = about$var, reducedDims = reductions
  )
  list(Seurat = seurat, SingleCellExperiment = experiment, scores = reductions$PCA)
}

outcome <- function(object, scores) {
  said <- list(values = list(), link = "", warnings = "", refusal = "")
  note <- function(name) function(e) said[[name]] <<- paste0(said[[name]], conditionMessage(e))
  object <- suppressWarnings(RunAtlas(object))
  tryCatch(atlas_input_error = note("refusal"), {
    done <- withCallingHandlers(
      RunAtlasTrajectories(object, 1, 0.01, 2, verbose = FALSE),
      atlas_warning = note("warnings")
    )
    paths <- GetAtlasTrajectories(done)
    said$link <- paste0("", paths$params$link)
    said$values <- unname(predict(atlas_from_bytes(paths$field), scores))
  })
  said
}

for (folder in list.dirs(recursive = FALSE)) {
  built <- suppressWarnings(containers(folder))
  for (kind in c("Seurat", "SingleCellExperiment")) {
    said <- suppressWarnings(outcome(built[[kind]], built$scores))
    path <- file.path(folder, paste0(kind, ".json"))
    jsonlite::write_json(said, path, auto_unbox = TRUE, digits = NA)
  }
}
