# Seurat objects of 300 cells on a Y, each analysed and saved by the package at the commit that
# names it. The first has velocities, and fates from paths. The second has lineages from a root.
saved <- function(commit) {
  testthat::skip_if_not_installed("SeuratObject")
  readRDS(testthat::test_path("saved", paste0(commit, ".rds")))
}

layout_of <- function(object) {
  entries <- lapply(object@misc, function(record) {
    c(names(record), sprintf("params$%s", names(Filter(Negate(is.null), record$params))))
  })
  c(names(object@meta.data), paste(rep(names(entries), lengths(entries)), unlist(entries)))
}

for (commit in c("46ecc6d", "00cc518")) {
  test_that(paste("an object of", commit, "is read as it was stored, and continued"), {
    object <- saved(commit)
    fates <- object@misc$atlas_fates
    expect_identical(expect_silent(GetAtlasFates(object)), fates)
    expect_identical(unclass(expect_silent(GetAtlasTrajectories(object))), object@misc$atlas_paths)
    expect_identical(rownames(expect_silent(GetAtlasDrivers(object, "left")))[1], "left")
    expect_message(continued <- RunAtlasLineages(object), "(^|\n)lineages to")
    expect_identical(continued@misc$atlas_fates, fates)

    again <- RunAtlasAnalysis(object, verbose = FALSE)
    expect_identical(again@misc$atlas, object@misc$atlas)
    expect_setequal(rownames(GetAtlasLineages(again)$curves), c("left", "right"))
    other <- renamed(object, paste0("new_", colnames(object)))
    expected <- `rownames<-`(fates$probability, colnames(other))
    expect_identical(expect_silent(GetAtlasFates(other))$probability, expected)
  })
}

test_that("the calls that made a saved object still write all that it has", {
  before <- saved("00cc518")
  object <- before
  object@misc <- list()
  object@reductions <- object@reductions["pca"]
  object@meta.data <- object@meta.data[!startsWith(names(object@meta.data), "atlas")]
  root <- before@misc$atlas_direction$root
  object <- RunAtlasPseudotime(RunAtlas(object, dim = 2, n_charts = 6), root)
  suppressMessages({
    object <- RunAtlasFixedPoints(RunAtlasLineages(RunAtlasDirection(object, root = root)))
    object <- RunAtlasTrajectories(object, 1:3, 1, 4)
  })
  expect_identical(setdiff(layout_of(before), layout_of(object)), character())
  lineages <- object@misc$atlas_lineages
  expect_setequal(names(lineages$lengths), names(before@misc$atlas_lineages$lengths))
  expect_identical(dimnames(lineages$weights), list(colnames(object), rownames(lineages$curves)))
  expect_identical(object@misc$atlas_fates$params$t_end, Inf)
})
