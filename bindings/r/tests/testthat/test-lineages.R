test_that("times, a root and a pseudotime each give a field", {
  cells <- RunAtlas(fork_experiment())
  trunk <- SingleCellExperiment::reducedDim(cells)[abs(cells$along + 2) < 1, ]
  speed <- function(...) {
    mean(predict(GetAtlasField(RunAtlasDirection(cells, ..., verbose = FALSE)), trunk)[, 1])
  }
  expect_refused(GetAtlasField(cells), "RunAtlasDirection")
  expect_near(speed("day"), 3, 0.3)
  expect_identical(speed((cells$along + 6) %/% 3, growth = rep(2, 700)), speed("day"))
  expect_near(speed(pseudotime = 2 * cells$along), 0.5, 0.2)
  expect_gt(speed(root = which.min(cells$along)), 0)
  expect_refused(speed("cell_type"), "ordered category")
  expect_warning(speed(ordered(cells$along > 0)), "one unit of time", class = "atlas_warning")
  expect_refused(speed(1:3), "one value for each cell")
})

test_that("sparse genes are read in place, with the same results", {
  cells <- RunAtlas(fork_experiment())
  cells <- RunAtlasDirection(cells, root = which.min(cells$along), verbose = FALSE)
  cells <- stored <- RunAtlasLineages(cells, verbose = FALSE)
  genes <- pmax(as.matrix(SingleCellExperiment::logcounts(cells)), 0)
  SingleCellExperiment::logcounts(cells) <- genes
  SingleCellExperiment::logcounts(stored) <- Matrix::Matrix(genes, sparse = TRUE)
  expect_s4_class(whole_sparse(main_matrix(stored, NULL), colnames(stored)), "dgCMatrix")
  expect_null(whole_sparse(main_matrix(stored, NULL), rev(colnames(stored))))
  expect_equal(GetAtlasDrivers(stored, "left"), GetAtlasDrivers(cells, "left"), tolerance = 1e-10)
  expect_equal(GetAtlasGeneTrends(stored), GetAtlasGeneTrends(cells), tolerance = 1e-10)
})

test_that("lineages lead to their genes, and all of it is drawn", {
  cells <- RunAtlas(fork_experiment())
  cells <- RunAtlasDirection(cells, root = which.min(cells$along), verbose = FALSE)
  expect_message(cells <- RunAtlasLineages(cells), "fates along the root into .*lineages to")
  expect_setequal(rownames(GetAtlasLineages(cells)$curves), c("left", "right"))
  expect_lt(max(cells$atlas_lineages_left[cells$cell_type == "right"]), 0.05)
  expect_gt(cor(cells$atlas_lineages_pseudotime_left, cells$along, "complete.obs"), 0.9)

  drivers <- GetAtlasDrivers(cells, "left")
  expect_identical(rownames(drivers)[1], "left")
  marker <- SingleCellExperiment::logcounts(cells)["left", ]
  expect_equal(drivers$correlation[1], cor(marker, cells$atlas_fates_left))
  expect_refused(GetAtlasDrivers(cells, "up"), "terminal states")
  trends <- GetAtlasGeneTrends(cells, c("clock", "left"), n_points = 2)
  expect_near(trends$mean[trends$lineage == "right"], c(-6, 6, 0, -6), 0.8)

  X <- SingleCellExperiment::reducedDim(cells)[1:3, ]
  whole <- atlas_field_jacobian(GetAtlasField(cells), X)
  between <- GetAtlasJacobian(cells, c("clock", "a"), "left", 1:3)
  expect_near(between[, 1, ], whole[, 2, c(1, 3)], 1e-9)
  cells <- RunAtlasFixedPoints(cells, verbose = FALSE)
  found <- GetAtlasFixedPoints(cells)
  expect_setequal(as.character(found$cell_type[found$stability == "attractor"]), c("left", "right"))
  cells <- RunAtlasLeastActionPath(cells, "left", "right", 30, verbose = FALSE)
  expect_lt(min(GetAtlasLeastActionPath(cells)$points[, 1]), 2)

  skip_if_not_installed("ggplot2")
  plots <- list(
    PlotAtlasStreamlines(cells), PlotAtlasLineages(cells, "left"), PlotAtlasDrivers(cells, "left"),
    PlotAtlasGeneTrends(cells, "left"), PlotAtlasFixedPoints(cells), PlotAtlasLeastActionPath(cells)
  )
  for (plot in plots) expect_gt(nrow(expect_silent(ggplot2::layer_data(plot, 2))), 1)
  expect_identical(nrow(ggplot2::layer_data(PlotAtlasJacobian(cells, c("a", "b")))), 2800L)
})

test_that("a pull towards the north has the poles, and costs twice the height", {
  north <- atlas_field_fit(sphere_points, cbind(0, 0, rep(1, 1500)))
  found <- atlas_fixed_points(atlas_sphere(), north)
  expect_identical(found$stability, c("attractor", "repeller"))
  expect_near(Re(found$eigenvalues), c(-1, 1, -1, 1), 0.02)
  expect_near(atlas_least_action_path(learned, north, c(0, 0, 1), c(1, 0, 0))$action, 2, 0.03)
})
