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
