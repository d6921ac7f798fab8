early <- list(cell_type = "early")

for (kind in c("Seurat", "SingleCellExperiment")) {
  build <- if (kind == "Seurat") strip_seurat else strip_experiment
  prepared <- function() RunAtlas(build(), dim = 2, n_charts = 5)
  follow <- function(object, ...) {
    RunAtlasTrajectories(object, ..., n_steps = 4, verbose = FALSE)
  }

  test_that(paste(kind, "gets the atlas of its matrix, which survives RDS and subsetting"), {
    object <- prepared()
    A <- atlas_learn(strip$scores, 2, 5)
    expect_identical(atlas_to_bytes(GetAtlas(object)), atlas_to_bytes(A))
    charts <- unname(atlas_locate(A, strip$scores)$chart)
    expect_identical(as.integer(column_of(object, "atlas_chart")), charts)
    expect_warning(picked <- RunAtlas(object, dims = c(3, 1), dim = 1, n_charts = 2), "variance")
    expect_warning(alone <- atlas_learn(strip$scores[, c(3, 1)], 1, 2), "variance")
    expect_identical(GetAtlas(picked)$bytes, alone$bytes)

    part <- unserialize(serialize(object, NULL))[, 101:500]
    ends <- function(x) GetAtlasTrajectories(follow(x, "cell200", 1, field = turn))$points
    expect_identical(ends(part), ends(object))
    expect_true(methods::validObject(object, complete = TRUE))
  })

  test_that(paste(kind, "follows velocities, matched by name"), {
    object <- prepared()
    expect_message(done <- RunAtlasTrajectories(object, early, 20, 4), "paths along the reduction")
    paths <- GetAtlasTrajectories(done)
    expect_identical(paths$start, strip$cells[strip$type == "early"])
    expect_near(paths$points[, 2, 1] - paths$points[, 1, 1], rep(5, length(paths$start)), 0.2)
    expect_true(all(paths$final_type == "late"))
    expect_identical(is.na(column_of(done, "atlas_paths_final_type")), strip$type != "early")

    V <- strip$velocity * (2 + strip$scores[, 2])
    points <- function(V) GetAtlasTrajectories(follow(object, 1:2, 1, velocity = V))$points
    expect_identical(points(rbind(V[500:1, ], other = 1)), points(V))
    expect_identical(points(as.data.frame(V)), points(V))
    expect_refused(points(V[-3, ]), "lacks 1 of the 500 cells, such as \"cell3\"")
    expect_identical(points(unname(V)), points(V))
    expect_refused(points(unname(V)[-1, ]), "no row names, and 499 rows")
    expect_refused(points(V[c(1, 1:500), ]), "several rows named \"cell1\"")
    expect_refused(points(V[, 1:2]), "2 columns")
    expect_refused(points("speed"), "\"speed\", which is not a key.*the reduction \"velocity")
    V[1:3, ] <- NA
    expect_warning(points(V), "3 ", class = "atlas_warning")

    middle <- which.min(rowSums(strip$scores^2))
    both <- GetAtlasTrajectories(follow(object, middle, 2, direction = "both"))
    expect_equal(both$times, -4:4 / 2)
    expect_near(both$points[1, , 1], strip$scores[middle, 1] + both$times, 0.1)
    expect_identical(dim(both$charts), c(1L, 9L))
  })

  test_that(paste(kind, "says what is wrong"), {
    object <- prepared()
    expect_refused(follow(build()), "run RunAtlas\\(object\\) first")
    expect_refused(GetAtlasTrajectories(object), "run RunAtlasTrajectories")
    expect_refused(RunAtlas(object, dims = 1:4), "from 1 to 3")
    expect_refused(atlas_learn(object), "use RunAtlas")
    expect_refused(follow(object, "earliest"), "nor a cell type; to choose by a column")
    expect_refused(follow(object, list(cell_type = "Beta")), "it has \"early\", \"middle\"")
    expect_refused(follow(object, c(TRUE, FALSE)), "mask of 2 values")
    expect_refused(follow(object, 0), "from 1 to 500")
    expect_refused(follow(object, rep(FALSE, 500)), "selects no cell")
    expect_refused(follow(object, groupby = "kind"), "no column \"kind\"")
    expect_refused(follow(object, direction = "up"), "forward")
    expect_refused(RunAtlasFates(object, terminal = "Beta"), "terminal has \\['Beta'\\]")
  })

  test_that(paste(kind, "gets states, and fates by a solve"), {
    said <- "1 branch to ['late']"
    expect_message(object <- RunAtlasTerminalStates(prepared()), said, fixed = TRUE)
    expect_true(all(strip$type[!is.na(column_of(object, "atlas_terminal"))] == "late"))
    fates <- GetAtlasFates(RunAtlasFates(prepared(), verbose = FALSE))
    expect_identical(fates$params$terminal, "late")
    expect_near(fates$probability[, "late"], rep(1, 500), 1e-9)
    back <- RunAtlasFates(object, 1:9, c("early", "late"), direction = "backward", verbose = FALSE)
    between <- strip$type[1:9] != "late"
    expect_gt(min(GetAtlasFates(back)$probability[between, "early"]), 0.5)

    object <- RunAtlasPseudotime(object, which.min(strip$scores[, 1]), method = "diffusion")
    expect_gt(cor(column_of(object, "atlas_pseudotime"), strip$scores[, 1]), 0.9)
    skip_if_not_installed("ggplot2")
    expect_gte(nrow(ggplot2::layer_data(PlotAtlasTerminalStates(object), 2)), 30)
  })

  test_that(paste(kind, "gets fates, annotations, genes and plots"), {
    object <- RunAtlasFates(prepared(), 1:6, "late", n_paths = 10, verbose = FALSE)
    expect_equal(unname(GetAtlasFates(object)$probability[, "late"]), rep(1, 6))
    expect_equal(column_of(object, "atlas_fates_late"), rep(c(1, NA), c(6, 494)))

    root <- which.min(strip$scores[, 1])
    object <- RunAtlasLocalDimension(RunAtlasCurvature(RunAtlasPseudotime(object, root)))
    straight <- sqrt(colSums((t(strip$scores) - strip$scores[root, ])^2))
    expect_near(column_of(object, "atlas_pseudotime"), straight / max(straight), 0.02)
    expect_lt(median(abs(column_of(object, "atlas_curvature"))), 0.01)
    expect_equal(median(column_of(object, "atlas_local_dimension")), 2)
    object <- RunAtlasTangentShare(object, velocity = strip$velocity + strip$velocity[, 3:1])
    expect_near(column_of(object, "atlas_tangent_share"), rep(0.5, 500), 0.05)
    object <- RunAtlasTransitionMatrix(object)
    chain <- as.matrix(if (kind == "Seurat") {
      object@graphs$atlas_transitions
    } else {
      SingleCellExperiment::colPair(object, "atlas_transitions", asSparse = TRUE)
    })
    expect_near(rowSums(chain), rep(1, 500), 1e-12)
    expect_gt(mean(chain %*% strip$scores[, 1] - strip$scores[, 1]), 0.1)

    object <- follow(object, early, 4)
    points <- GetAtlasTrajectories(object)$points
    truth <- points[2, , ] %*% t(strip$loadings) + 10
    expect_near(GetAtlasExpression(object)[2, , ], truth, 1e-9)
    expect_near(GetAtlasExpression(object, "gene4", 2, "neighbors"), truth[, 4], 0.2)

    skip_if_not_installed("ggplot2")
    expect_equal(ggplot2::layer_data(PlotAtlasTrajectories(object, max_paths = 1), 2)$x,
                 unname(points[1, , 1]))
    plots <- list(
      PlotAtlasTrajectories(object, "gene1", "atlas_coordinates"), PlotAtlasFates(object),
      PlotAtlasCharts(object[, strip$type == "late"]), PlotAtlasSpectrum(object),
      PlotAtlasGenes(object, c("gene1", "gene2")), PlotAtlasDistances(object)
    )
    for (plot in plots) expect_gt(nrow(expect_silent(ggplot2::layer_data(plot))), 1)
  })

  test_that(paste(kind, "maps new cells by their coordinates, or by their genes"), {
    reference <- prepared()
    new <- build()[, 1:50]
    quietly <- function(cells) MapAtlasCells(cells, reference, verbose = FALSE)
    charts <- column_of(reference, "atlas_chart")[1:50]
    expect_identical(column_of(quietly(new), "atlas_chart"), charts)
    if (kind == "Seurat") {
      new@reductions <- list()
    } else {
      SingleCellExperiment::reducedDims(new) <- NULL
    }
    expect_identical(column_of(quietly(new), "atlas_chart"), charts)
    expect_refused(MapAtlasCells(new[1:4, ], reference), "lacks genes.*gene5")

    own <- `colnames<-`(strip$scores[1:50, 3:1], colnames(strip$scores))
    if (kind == "Seurat") {
      new[["pca"]] <- SeuratObject::CreateDimReducObject(own, key = "PC_", assay = "RNA")
    } else {
      SingleCellExperiment::reducedDim(new, "PCA") <- own
    }
    expect_message(mapped <- MapAtlasCells(new, reference), "the loadings")
    expect_identical(column_of(mapped, "atlas_chart"), charts)
    expect_true(all(column_of(mapped, "atlas_supported")))
    expect_warning(MapAtlasCells(new, reference, "pca", verbose = FALSE), "far from the atlas")
  })

  test_that(paste(kind, "takes velociraptor's genes, and SCP's reduction"), {
    skip_if_not_installed("SingleCellExperiment")
    object <- prepared()
    rates <- strip$loadings %*% t(strip$velocity) * 3
    theirs <- SingleCellExperiment::SingleCellExperiment(
      list(X = strip$genes, spliced = strip$genes, Ms = strip$genes, velocity = rates)
    )
    field <- GetAtlasField(object, theirs[6:1, 500:1])
    expect_near(predict(field, strip$scores), 3 * strip$velocity, 0.1)
    expect_refused(GetAtlasField(object, theirs[, -1]), "lacks 1 of the 500 cells")

    if (kind == "Seurat") {
      names(object@reductions)[2] <- "stochastic_PCA"
    } else {
      SingleCellExperiment::reducedDimNames(object)[2] <- "stochastic_PCA"
    }
    expect_message(GetAtlasField(object, verbose = TRUE), "stochastic_PCA")
  })
}

test_that("a Seurat object works in a new process, by its Idents too", {
  object <- RunAtlas(strip_seurat(), dim = 2, n_charts = 5)
  SeuratObject::Idents(object) <- "cell_type"
  there <- in_new_process(object = object, {
    GetAtlasTrajectories(RunAtlasTrajectories(object, list(ident = "early"), 1, 4))
  })
  here <- GetAtlasTrajectories(RunAtlasTrajectories(object, early, 1, 4, verbose = FALSE))
  expect_identical(there[c("points", "final_type")], here[c("points", "final_type")])
})

test_that("a reduction that changed is noticed", {
  object <- RunAtlas(strip_seurat(), dim = 2, n_charts = 5)
  object@reductions$pca@cell.embeddings <- -strip$scores
  expect_warning(RunAtlasCurvature(object), "has changed", class = "atlas_warning")
})

test_that("a real Seurat 4 object works with defaults, and its genes lead to its PCA", {
  skip_if_not_installed("SeuratObject")
  pbmc <- get(load(data_file("seurat4_pbmc.rda")))
  done <- suppressWarnings(RunAtlas(pbmc), classes = "atlas_warning")
  expect_identical(GetAtlas(done)$ambient_dim, 50L)
  expect_false(anyNA(done$atlas_chart))
  pbmc@reductions <- list()
  # It is a subset, so its scaling can be read only from scale.data; the default assay is another.
  done[["other"]] <- SeuratObject::CreateAssayObject(pbmc[["RNA"]]@counts)
  SeuratObject::DefaultAssay(done) <- "other"
  expect_message(mapped <- MapAtlasCells(pbmc, done), "data of the assay \"RNA\" -> scaling")
  misses <- SeuratObject::Embeddings(mapped, "atlas_space") - SeuratObject::Embeddings(done, "pca")
  expect_lt(sqrt(mean(misses^2)), 0.01 * sd(SeuratObject::Embeddings(done, "pca")))
})

test_that("a real Seurat 5 object is told to run PCA first, and works once it has one", {
  skip_if_not_installed("SeuratObject")
  object <- readRDS(data_file("seurat5_pbmc_small.rds"))
  expect_refused(RunAtlas(object), "run PCA first")
  # Version 5 lets a reduction hold only some of the cells, in any order.
  cells <- rownames(object@meta.data)[70:1]
  scores <- `rownames<-`(strip$scores[1:70, ], cells)
  object@reductions$pca <- SeuratObject::CreateDimReducObject(scores, key = "PC_", assay = "RNA")
  object <- RunAtlas(object, dim = 2, n_charts = 2)
  charts <- rev(unname(atlas_locate(GetAtlas(object), scores)$chart))
  expect_identical(as.integer(object@meta.data$atlas_chart), c(charts, rep(NA, 10)))
  object <- RunAtlasTrajectories(object, 1, 1, 4, velocity = -scores, verbose = FALSE)
  expect_identical(GetAtlasTrajectories(object)$start, cells[70])
})

test_that("the layers of a Seurat 5 assay are read, whole or split", {
  skip_if_not_installed("SeuratObject")
  object <- readRDS(data_file("seurat5_pbmc_small.rds"))
  held <- attributes(object@assays$RNA)
  values <- t(as.matrix(held$layers$data))
  dimnames(values) <- lapply(held[c("cells", "features")], function(x) attr(x, "dimnames")[[1]])
  pca <- stats::prcomp(values, rank. = 5)
  object@reductions$pca <- SeuratObject::CreateDimReducObject(pca$x, pca$rotation,
    key = "PC_", assay = "RNA"
  )
  reference <- suppressWarnings(RunAtlas(object))
  object@reductions <- list()
  first <- seq_len(80) %% 3 == 0
  split <- object
  attr(split@assays$RNA, "layers") <- list(
    data.a = held$layers$data[, first], data.b = held$layers$data[, !first]
  )
  names(first) <- rownames(values)
  attr(split@assays$RNA, "cells") <- cbind(data.a = first, data.b = !first)
  attr(split@assays$RNA, "features") <- matrix(TRUE, ncol(values), 2,
    dimnames = list(colnames(values), c("data.a", "data.b"))
  )
  for (query in list(object, split)) {
    mapped <- suppressWarnings(MapAtlasCells(query, reference, verbose = FALSE))
    expect_near(mapped@reductions$atlas_space@cell.embeddings, pca$x, 1e-8)
  }
})

test_that("what other tools stored in an experiment changes nothing", {
  object <- RunAtlas(strip_experiment(), dim = 2, n_charts = 5)
  SingleCellExperiment::reducedDim(object, "velocity_pca") <- NULL
  SummarizedExperiment::assay(object, "velocity") <- strip$loadings %*% t(strip$velocity)
  cluttered <- object
  SummarizedExperiment::assay(cluttered, "cube", withDimnames = FALSE) <- array(0, c(6, 500, 2))
  SummarizedExperiment::rowData(cluttered)$per_block <- matrix(0, 6, 2)
  SummarizedExperiment::assay(cluttered, "text", withDimnames = FALSE) <- matrix("a", 6, 500)
  SingleCellExperiment::reducedDim(cluttered, "names") <- matrix("a", 500, 2)
  expect_warning(found <- GetAtlasField(cluttered), "no counts")
  expect_warning(plain <- GetAtlasField(object), "no counts")
  expect_identical(atlas_to_bytes(found), atlas_to_bytes(plain))
})
