# Cells near a figure in the plane, with an embedding that is bent and has noise of its own.
cells_at <- function(x, y, type) {
  testthat::skip_if_not_installed("ggplot2")
  scores <- cbind(along = x, across = y, noise = 0) + rnorm(3 * length(x), sd = 0.15)
  rownames(scores) <- paste0("cell", seq_along(x))
  flat <- scores[, 1:2] + cbind(0, 0.1 * scores[, 1]^2) + rnorm(2 * length(x), sd = 0.15)
  if (!requireNamespace("SingleCellExperiment", quietly = TRUE)) {
    testthat::skip_if_not_installed("SeuratObject")
    cells <- SeuratObject::CreateSeuratObject(Matrix::Matrix(t(scores) + 10, sparse = TRUE))
    cells[["RNA"]] <- SeuratObject::SetAssayData(cells[["RNA"]], "data", t(scores) + 10)
    cells$cell_type <- type
    return(set_reduction(set_reduction(cells, "PCA", scores), "UMAP", flat))
  }
  SingleCellExperiment::SingleCellExperiment(list(logcounts = t(scores) + 10),
    colData = list(cell_type = type), reducedDims = list(PCA = scores, UMAP = flat)
  )
}

forked <- function(types = c("left", "right")) {
  set.seed(1)
  along <- runif(900, -4, 5)
  side <- sample(2, 900, TRUE)
  type <- ifelse(along < 0.5, "stem", types[side])
  cells <- cells_at(along, c(1, -1)[side] * pmax(along, 0), type)
  if (length(types) == 0) cells$cell_type <- NULL
  RunAtlasAnalysis(cells, which.min(along), verbose = FALSE)
}

# The data of each layer of a kind.
drawn <- function(plot, geom) {
  ggplot2::ggplot_build(plot)$data[vapply(plot$layers, function(l) inherits(l$geom, geom), NA)]
}

# Curves, without their white rims and their arrowheads.
curves <- function(plot) {
  Filter(function(line) nrow(line) > 2 && line$colour[1] != "white", drawn(plot, "GeomPath"))
}

curve_colors <- function(plot) unique(unlist(lapply(curves(plot), `[[`, "colour")))

gaps <- function(points, line) {
  apply(points, 1, function(point) min(sqrt((line$x - point[1])^2 + (line$y - point[2])^2)))
}

test_that("a lineage has the default colour of its type in every plot", {
  cells <- RunAtlasTrajectories(forked(), "left", 1, 10, verbose = FALSE)
  hue <- c(left = "#F8766D", right = "#00BA38")
  dots <- drawn(PlotAtlasBranches(cells, "cell_type"), "GeomPoint")[[1]]
  expect_setequal(dots$colour[cells$cell_type == "right"], hue[["right"]])
  for (plot in list(PlotAtlasBranches(cells), PlotAtlasTree(cells), PlotAtlasLineages(cells))) {
    ends <- Filter(function(line) line$colour[1] %in% hue, curves(plot))
    names <- drawn(plot, "GeomText")[[1]]
    expect_length(ends, 2)
    for (line in ends) {
      expect_equal(line$y[nrow(line)], names$y[hue[names$label] == line$colour[1]])
    }
  }
  for (line in split(drawn(PlotAtlasGeneTrends(cells, "across"), "GeomLine")[[1]], ~colour)) {
    expect_identical(line$colour[1], hue[[if (max(line$y) > 12) "left" else "right"]])
  }
  states <- drawn(PlotAtlasTerminalStates(cells), "GeomPoint")[[2]]
  expect_setequal(states$colour[states$x > 2 & states$y > 2], hue[["left"]])
  fates <- drawn(PlotAtlasFates(cells, "right"), "GeomPoint")[[1]]
  expect_identical(fates$colour[nrow(fates)], hue[["right"]])
  expect_setequal(drawn(PlotAtlasDrivers(cells, "right"), "GeomPoint")[[1]]$colour, hue[["right"]])
  expect_identical(curve_colors(PlotAtlasTrajectories(cells)), hue[["left"]])
})

test_that("ends of one type, or of none, differ in colour", {
  expect_setequal(curve_colors(PlotAtlasLineages(forked(c("a", "a")))), c("#F8766D", "#88413C"))
  cells <- RunAtlasTrajectories(forked(character()), 1:3, 1, 10, verbose = FALSE)
  colors <- curve_colors(PlotAtlasLineages(cells))
  expect_length(colors, 2)
  expect_setequal(curve_colors(PlotAtlasTree(cells)), c(colors, "#404040"))
  expect_identical(expect_silent(curve_colors(PlotAtlasTrajectories(cells))), "#404040")
  states <- drawn(PlotAtlasTerminalStates(cells), "GeomPoint")[[2]]
  expect_setequal(states$colour, c(colors, "#404040"))
})

test_that("curves are smooth, follow their cells, and show their support", {
  cells <- forked()
  flat <- embedding(cells, "UMAP")
  edges <- GetAtlasBranches(cells)$edges
  branches <- records(cells)$atlas_branches
  branches$edges$support <- c(1, 0.6, 1)
  cells <- set_record(cells, "atlas_branches", branches)
  lines <- curves(PlotAtlasBranches(cells))
  for (i in 1:3) {
    expect_lt(median(gaps(flat[cells$atlas_branch == edges$branch[i], ], lines[[i]])), 0.25)
  }
  expect_lt(lines[[2]]$linewidth[1], lines[[3]]$linewidth[1])
  expect_identical(vapply(lines, function(line) line$linetype[1] == "solid", NA), 1:3 != 2)
  for (line in c(lines, curves(PlotAtlasLineages(cells)))) {
    steps <- diff(complex(real = line$x, imaginary = line$y))
    expect_lt(max(abs(Arg(steps[-1] / steps[-length(steps)]))), 0.3)
  }
  dots <- drawn(PlotAtlasTree(cells, "across"), "GeomPoint")[[1]]
  expect_equal(dots$x, cells$atlas_pseudotime, ignore_attr = TRUE)

  expect_length(curves(PlotAtlasTree(cells[, cells$cell_type != "stem"])), 3)
  expect_refused(PlotAtlasTree(cells, "none"), "color is")
  expect_refused(PlotAtlasBranches(cells, key = "other"), "RunAtlasBranches")
  cells <- set_reduction(cells, "PCA", 2 * embedding(cells, "PCA"))
  for (plot in c(PlotAtlasBranches, PlotAtlasTree)) expect_warning(plot(cells), "out of date")
})

test_that("a cycle is closed, and its phase has cyclic colours", {
  set.seed(1)
  angle <- runif(700, 0, 2 * pi)
  cells <- cells_at(3 * cos(angle), 3 * sin(angle), rep("round", 700))
  expect_warning(cells <- RunAtlasAnalysis(cells, 1, verbose = FALSE), "no terminal state")
  for (plot in list(PlotAtlasBranches(cells, "atlas_phase"), PlotAtlasTree(cells, "atlas_phase"))) {
    closed <- function(line) gaps(line[1, c("x", "y")], line[nrow(line), ]) < 1e-9
    expect_length(Filter(closed, curves(plot)), 1)
    colors <- ggplot2::ggplot_build(plot)$plot$scales$get_scales("colour")$map(0:2 * pi)
    expect_identical(colors == colors[1], c(TRUE, FALSE, TRUE))
  }
})

test_that("crowded fixed points are labelled without overlaps", {
  cells <- forked()
  fixed <- list(
    points = embedding(cells, "PCA")[rep(1, 6), ], stability = rep("saddle", 6),
    params = list(atlas_key = "atlas")
  )
  cells <- set_record(cells, "atlas_fixed_points", fixed)
  plot <- PlotAtlasFixedPoints(cells)
  expect_identical(drawn(plot, "GeomText")[[1]]$label, paste0(1:6, ": saddle"))
  grDevices::pdf(NULL, 4, 3)
  on.exit(grDevices::dev.off())
  print(plot)
  grid::grid.force()
  boxes <- lapply(grid::grid.get("boxes")[c("x", "y", "width", "height")], as.numeric)
  expect_true(all(dist(boxes$x) > min(boxes$width) - 0.1 | dist(boxes$y) > boxes$height - 0.1))
})
