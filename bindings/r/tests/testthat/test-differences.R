test_that("genes are tested along lineages and between them, sparse or dense", {
  cells <- treated_fork(fork_experiment())
  found <- GetAtlasDynamicGenes(cells, lineage = "right")
  expect_identical(rownames(found)[1:2], c("clock", "left"))
  expect_identical(as.character(found$group[1:2]), c("rise", "late fall"))
  expect_near(found$effect[1:2], c(12, 6), 1)
  between <- GetAtlasDynamicGenes(cells, c("left", "right"))
  expect_identical(rownames(between)[1], "left")
  expect_near(between$effect[1], 12, 1)
  expect_refused(GetAtlasDynamicGenes(cells, "left"), "two different lineages")
  sparse <- GetAtlasDynamicGenes(treated_fork(fork_seurat()), lineage = "right")
  expect_equal(sparse[rownames(found), 1:3], found[1:3], tolerance = 1e-6)
})

test_that("a thinned branch is found, and all of it is drawn", {
  for (object in list(fork_experiment(), fork_seurat())) {
    cells <- treated_fork(object)
    expect_message(cells <- RunAtlasCompare(cells, "drug", "mouse"), "'drug'] against 'vehicle'")
    found <- GetAtlasCompare(cells)
    left <- found$branches[found$branches$branch == "left", ]
    shares <- tapply(cells$atlas_branch == "left", cells$drug, mean)
    expect_near(left$effect, log2(shares[["drug"]] / shares[["vehicle"]]), 0.15)
    expect_lt(left$q_value, 0.05)
    expect_gt(min(found$genes$q_value), 0.05)
    expect_lt(mean(cells$atlas_enrichment[cells$cell_type == "left"]), -1.5)
    expect_identical(unname(found$enrichment[, "drug"]), column_of(cells, "atlas_enrichment"))
  }
  expect_warning(alone <- RunAtlasCompare(cells, "drug", verbose = FALSE), "not replicates")
  expect_true(all(is.na(GetAtlasCompare(alone)$branches$p_value)))
  expect_refused(RunAtlasCompare(cells, "dose"), "no such column")

  skip_if_not_installed("ggplot2")
  expect_identical(nrow(ggplot2::layer_data(PlotAtlasCompare(cells, "branches"), 2)), 18L)
  expect_identical(nrow(ggplot2::layer_data(PlotAtlasCompare(alone, "genes"))), 8L)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_silent(print(PlotAtlasCompare(cells)))
  heatmap <- PlotAtlasHeatmap(cells, "right", c("clock", "left"))
  expect_identical(levels(heatmap$data$gene), c("clock", "left"))
  means <- PlotAtlasFates(cells, "left", groupby = "cell_type")$data
  expect_equal(means$Freq, as.vector(tapply(cells$atlas_fates_left, cells$cell_type, mean)))
})

test_that("genes go by their symbols", {
  cells <- treated_fork(fork_experiment())
  SummarizedExperiment::rowData(cells)$symbol <- c("CLK", "LFT", NA, "b", "b", letters[4:6])
  by_symbol <- function(f, ...) f(cells, ..., gene_symbols = "symbol")
  expect_identical(rownames(by_symbol(GetAtlasDynamicGenes, lineage = "left"))[1], "CLK")
  expect_identical(rownames(by_symbol(GetAtlasDrivers, "left"))[1], "LFT")
  trends <- by_symbol(GetAtlasGeneTrends, c("LFT", "a"))
  expect_identical(trends$mean, GetAtlasGeneTrends(cells, c("left", "a"))$mean)
  expect_identical(c(by_symbol(GetAtlasJacobian, "LFT")), c(GetAtlasJacobian(cells, "left")))
  expect_refused(by_symbol(GetAtlasJacobian, "b"), "several genes")
  expect_refused(GetAtlasDrivers(cells, "left", gene_symbols = "name"), "symbol")
  skip_if_not_installed("ggplot2")
  dots <- function(plot) ggplot2::layer_data(plot)[c("x", "y", "colour")]
  expect_identical(dots(by_symbol(PlotAtlasTree, "LFT")), dots(PlotAtlasTree(cells, "left")))
  expect_identical(
    dots(by_symbol(PlotAtlasGeneTrends, "LFT")), dots(PlotAtlasGeneTrends(cells, "left"))
  )
})
