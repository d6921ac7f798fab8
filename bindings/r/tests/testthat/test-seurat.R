# Seurat's own steps, on counts along a fork.

skip_if_not_installed("Seurat")
set.seed(2)
along <- stats::setNames(runif(700), paste0("c", 1:700))
side <- sample(c("A", "B"), 700, TRUE)
programs <- cbind(along, pmax(along - 0.4, 0) * outer(side, c("A", "B"), "=="))
weights <- matrix(rnorm(450, sd = 1.6), 3)
rates <- 8 * exp(programs %*% weights + rep(rnorm(150, -1), each = 700) + rnorm(700, sd = 0.3))
as_genes <- function(values) {
  names <- list(paste0("g", 1:150), names(along))
  Matrix::Matrix(`dimnames<-`(t(matrix(values, 700)), names), sparse = TRUE)
}
counts <- as_genes(rpois(length(rates), rates))
kind <- stats::setNames(ifelse(along < 0.2, "Stem", ifelse(along < 0.8, "Mid", side)), names(along))
arm <- names(along)[along > 0.5 & side == "A"]

hushed <- function(code) suppressMessages(suppressWarnings(code))
counted <- function(cells = names(along), genes = 1:150) {
  Seurat::CreateSeuratObject(counts[genes, cells])
}
logged <- function(x, ...) Seurat::NormalizeData(x, verbose = FALSE, ...)
reduced <- function(x) hushed(Seurat::RunPCA(x, features = rownames(x), npcs = 8, verbose = FALSE))
scaled <- function(x) reduced(Seurat::ScaleData(x, features = rownames(x), verbose = FALSE))
version5 <- function() {
  testthat::skip_if_not(inherits(counted()[["RNA"]], "Assay5"), "needs Seurat 5")
}
plain <- scaled(logged(counted()))
done <- RunAtlasAnalysis(Seurat::SetIdent(plain, value = kind), "Stem", verbose = FALSE)
drivers <- function(x, ...) {
  GetAtlasDrivers(x, "A", verbose = FALSE, ...)[rownames(counts), "correlation"]
}
dots <- function(plot) Find(function(d) NROW(d) == 700, lapply(plot$layers, function(l) l$data))

test_that("identities, group.by and a column's values all name the ends", {
  expect_setequal(levels(done$atlas_terminal), c("A", "B"))
  typed <- Seurat::AddMetaData(RunAtlas(plain, verbose = FALSE), kind, "kind")
  ends <- function(...) RunAtlasBranches(typed, "Stem", verbose = FALSE, ...)$atlas_terminal
  expect_identical(ends(group.by = "kind"), done$atlas_terminal)
  expect_identical(ends(groupby = rev(kind)), done$atlas_terminal)
  expect_refused(ends(groupby = side), "no column of the cells holds")
  expect_refused(ends(groupby = "kind", group.by = "kind"), "only one")
  expect_identical(dots(PlotAtlasTree(done, group.by = "ident"))$value, factor(
    unname(kind), levels(Seurat::Idents(done))
  ))
  expect_null(type_column(plain, NULL, NULL))
})

test_that("every Run function takes verbose, and every groupby has its group.by", {
  for (name in getNamespaceExports("atlaslearn")) {
    taken <- names(formals(getExportedValue("atlaslearn", name)))
    if (startsWith(name, "Run")) expect_true("verbose" %in% taken, label = name)
    if ("groupby" %in% taken) expect_true("group.by" %in% taken, label = name)
  }
})

test_that("plots find a UMAP of any name", {
  xy <- cbind(U_1 = along, U_2 = programs[, 2])
  for (name in c("umap.harmony", "full.umap")) {
    x <- done
    x[[name]] <- Seurat::CreateDimReducObject(xy, key = "U_", assay = "RNA")
    expect_equal(dots(PlotAtlasCharts(x))$x, unname(along))
  }
})

test_that("colours, drivers and trends all read the active assay", {
  x <- done
  hushed(x[["other"]] <- Seurat::CreateAssayObject(data = as_genes(-rates)))
  Seurat::DefaultAssay(x) <- "other"
  expect_equal(dots(PlotAtlasCharts(x, "g1"))$value, unname(-rates[, 1]))
  expect_identical(drivers(x), drivers(x, assay = "other"))
  expect_identical(drivers(x, assay = "RNA"), drivers(done))
  expect_lt(max(GetAtlasGeneTrends(x, "g1")$mean), 0)
})

test_that("a query is mapped from its counts, however it was normalised", {
  for (query in list(counted(arm), scaled(logged(counted(arm), scale.factor = 500)))) {
    expect_no_warning(mapped <- MapAtlasCells(query, done, verbose = FALSE))
    expect_near(Seurat::Embeddings(mapped, "atlas_space"), plain[["pca"]][[arm, ]], 1e-3)
  }
})

test_that("a query with its own SCTransform is refused", {
  transformed <- function(x) hushed(Seurat::SCTransform(x, verbose = FALSE))
  reference <- RunAtlas(reduced(transformed(counted())))
  expect_refused(MapAtlasCells(transformed(counted(arm)), reference), "scaled on its own")
})

test_that("the cells of an integrated reduction keep their own charts", {
  x <- plain
  shifted <- Seurat::Embeddings(x, "pca") + rep(c(0.6, -0.6), 350)
  x[["integrated"]] <- Seurat::CreateDimReducObject(`colnames<-`(shifted, paste0("I_", 1:8)),
    `colnames<-`(Seurat::Loadings(x, "pca"), paste0("I_", 1:8)),
    key = "I_", assay = "RNA"
  )
  x <- RunAtlas(x, "integrated")
  expect_identical(MapAtlasCells(x[, arm], x, verbose = FALSE)$atlas_chart, x$atlas_chart[arm])
})

test_that("split, copied and missing layers are read or named", {
  version5()
  x <- done
  x[["RNA"]] <- hushed(split(x[["RNA"]], rep(c("one", "two"), 350)))
  x <- SeuratObject::`LayerData<-`(x, "data.old", value = counts)
  expect_equal(drivers(x), drivers(done))
  x <- SeuratObject::`LayerData<-`(x, "data.some", value = counts[, 1:9])
  expect_refused(drivers(x), "data.some.*share cells")
  x[["plain"]] <- SeuratObject::CreateAssay5Object(counts)
  expect_refused(drivers(x, assay = "plain"), "NormalizeData")
  merged <- logged(merge(counted(arm[1:50], 1:149), counted(arm[-(1:50)], 2:150)))
  place <- function(x) hushed(MapAtlasCells(x, done))[["atlas_space"]][[]]
  expect_equal(place(merged), place(SeuratObject::JoinLayers(merged)))
})

test_that("velocities may be layers of the assay", {
  version5()
  speeds <- as_genes(rates * (cbind(1, programs[, 2:3] > 0) %*% weights))
  layered <- apart <- RunAtlas(plain)
  SeuratObject::LayerData(layered, layer = "spliced") <- counts
  SeuratObject::LayerData(layered, layer = "velocity") <- speeds
  apart[["spliced"]] <- SeuratObject::CreateAssay5Object(counts)
  hushed(apart[["velocity"]] <- SeuratObject::CreateAssay5Object(data = speeds))
  at <- function(x) predict(GetAtlasField(x), Seurat::Embeddings(x, "pca"))
  expect_equal(at(layered), at(apart))
})

test_that("a sketch takes masks over all the cells, and maps them all", {
  version5()
  x <- hushed(Seurat::FindVariableFeatures(logged(counted()), verbose = FALSE))
  x <- RunAtlas(scaled(hushed(Seurat::SketchData(x, ncells = 400, method = "Uniform"))))
  own <- Seurat::Cells(x[["pca"]])
  time <- function(root) RunAtlasPseudotime(x, root)$atlas_pseudotime
  expect_identical(time(rev(along < 0.05)), time(intersect(own, names(along)[along < 0.05])))
  mapped <- MapAtlasCells(x, x, verbose = FALSE)
  expect_false(anyNA(mapped$atlas_chart))
  expect_identical(mapped$atlas_chart[own], x$atlas_chart[own])
})

test_that("the example cells end in A, B and C, by their velocities alone", {
  cells <- expect_silent(atlas_branching_cells(1500))
  expect_setequal(levels(RunAtlasAnalysis(cells, verbose = FALSE)$atlas_terminal), c("A", "B", "C"))
})
