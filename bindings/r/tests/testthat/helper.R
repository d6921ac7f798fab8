sphere_points <- atlas_sample(atlas_sphere(), 1500)
learned <- atlas_learn(sphere_points, dim = 2, n_charts = 16)
turn <- function(X) cbind(-X[, 2], X[, 1], 0)
turning <- atlas_field_fit(sphere_points, turn(sphere_points))

expect_near <- function(found, truth, within) {
  testthat::expect_identical(length(found), length(truth))
  testthat::expect_lt(max(abs(found - truth)), within)
}

expect_refused <- function(call, pattern) {
  testthat::expect_error(call, pattern, class = "atlas_input_error")
}

data_file <- function(name) {
  folder <- Sys.getenv("ATLASLEARN_DATA")
  testthat::skip_if(folder == "", "needs real data: set ATLASLEARN_DATA to its folder")
  file.path(folder, name)
}

# Evaluates code in a new R process, with the given variables, and returns its value.
in_new_process <- function(code, ..., before = "") {
  job <- tempfile()
  saveRDS(list(code = substitute(code), variables = list(...)), job)
  script <- sprintf(
    "library(atlaslearn); job <- readRDS('%s'); saveRDS(eval(job$code, job$variables), '%1$s')", job
  )
  command <- paste(before, "exec", file.path(R.home("bin"), "Rscript"), "-e", shQuote(script))
  output <- suppressWarnings(system2("sh", c("-c", shQuote(command)),
    stdout = TRUE, stderr = TRUE, env = "R_TESTS=", timeout = 600
  ))
  if (!is.null(attr(output, "status"))) stop(paste(output, collapse = "\n"))
  readRDS(job)
}

# Cells on a flat strip, which flow along it from the type "early" to "late". The genes are an
# exact linear function of the three components.
strip <- local({
  set.seed(1)
  n <- 500
  cells <- paste0("cell", seq_len(n))
  scores <- cbind(PC_1 = runif(n, -5, 5), PC_2 = runif(n, -1, 1), PC_3 = rnorm(n, sd = 0.01))
  rownames(scores) <- cells
  loadings <- qr.Q(qr(matrix(rnorm(18), 6)))
  dimnames(loadings) <- list(paste0("gene", 1:6), colnames(scores))
  list(
    cells = cells, scores = scores, loadings = loadings, genes = loadings %*% t(scores) + 10,
    velocity = matrix(c(1, 0, 0), n, 3, byrow = TRUE, dimnames = dimnames(scores)),
    type = cut(scores[, 1], c(-5, -3, 3, 5), c("early", "middle", "late"))
  )
})

strip_seurat <- function() {
  testthat::skip_if_not_installed("SeuratObject")
  object <- SeuratObject::CreateSeuratObject(Matrix::Matrix(strip$genes, sparse = TRUE))
  if (utils::packageVersion("SeuratObject") >= "5") object[["RNA"]]$data <- object[["RNA"]]$counts
  object$cell_type <- strip$type
  reduce <- function(values, key, ...) {
    colnames(values) <- paste0(key, 1:3)
    SeuratObject::CreateDimReducObject(values, key = key, assay = "RNA", ...)
  }
  object[["pca"]] <- reduce(strip$scores, "PC_", loadings = strip$loadings)
  object[["velocity"]] <- reduce(strip$velocity, "V_")
  object
}

strip_experiment <- function() {
  testthat::skip_if_not_installed("SingleCellExperiment")
  SingleCellExperiment::SingleCellExperiment(
    list(logcounts = strip$genes),
    colData = list(cell_type = strip$type),
    reducedDims = list(
      PCA = structure(strip$scores, rotation = strip$loadings), velocity_pca = strip$velocity
    )
  )
}

# A Y in 8 dimensions without velocities. Its genes mark each arm, and are linear in the scores.
fork <- local({
  set.seed(1)
  along <- runif(700, -6, 6)
  side <- sample(c(-1, 1), 700, TRUE)
  scores <- cbind(along, side * pmax(along, 0), matrix(0, 700, 6)) + rnorm(5600, sd = 0.3)
  dimnames(scores) <- list(paste0("cell", 1:700), paste0("PC_", 1:8))
  loadings <- `dimnames<-`(diag(8), list(c("clock", "left", letters[1:6]), colnames(scores)))
  table <- data.frame(
    cell_type = ifelse(along < 4, "trunk", ifelse(side > 0, "left", "right")), along = along,
    day = paste("day", (along + 6) %/% 3), row.names = rownames(scores)
  )
  list(scores = scores, loadings = loadings, genes = loadings %*% t(scores), table = table)
})

fork_experiment <- function() {
  testthat::skip_if_not_installed("SingleCellExperiment")
  SingleCellExperiment::SingleCellExperiment(
    list(logcounts = fork$genes),
    colData = fork$table, reducedDims = list(PCA = structure(fork$scores, rotation = fork$loadings))
  )
}

fork_seurat <- function() {
  testthat::skip_if_not_installed("SeuratObject")
  genes <- Matrix::Matrix(fork$genes + 10, sparse = TRUE)
  object <- SeuratObject::CreateSeuratObject(genes, meta.data = fork$table)
  if (utils::packageVersion("SeuratObject") >= "5") object[["RNA"]]$data <- object[["RNA"]]$counts
  object[["pca"]] <- SeuratObject::CreateDimReducObject(fork$scores, fork$loadings,
    key = "PC_", assay = "RNA"
  )
  object
}

installed <- function(package) requireNamespace(package, quietly = TRUE)

fork_either <- function() {
  if (installed("SingleCellExperiment")) fork_experiment() else fork_seurat()
}

column_of <- function(object, name) unname(do.call(`$`, list(object, name)))

renamed <- function(object, names) {
  if (!is_seurat(object)) {
    return(`colnames<-`(object, names))
  }
  SeuratObject::RenameCells(object, new.names = names)
}

# Three mice a side. The treated ones have a quarter as many cells on the left.
treated_fork <- function(object) {
  set.seed(2)
  left <- fork$table$along > 0 & fork$scores[, 2] > 0
  treated <- runif(700) < ifelse(left, 0.15, 0.6)
  object$drug <- ifelse(treated, "drug", "vehicle")
  object$mouse <- paste(object$drug, sample(3, 700, TRUE))
  RunAtlasAnalysis(object, root = which.min(fork$table$along), verbose = FALSE)
}
