arms <- c("left", "right")
only_traced <- "^lineages to [^\n]*\n$"
with_scores <- function(object, values, name = find_reduction(object, "pca")) {
  set_reduction(object, name, `dimnames<-`(values, list(colnames(object), NULL)))
}

for (kind in Filter(installed, c("Seurat", "SingleCellExperiment"))) {
  bare <- (if (kind == "Seurat") fork_seurat else fork_experiment)()
  bare$cell_type <- replace(fork$table$cell_type, fork$table$along < -5, "stem")
  whole <- RunAtlasAnalysis(bare, "stem", verbose = FALSE)
  fates <- GetAtlasFates(whole)$probability

  test_that(paste(kind, "goes from a type's name to lineages, as the steps do"), {
    branches <- GetAtlasBranches(whole)
    expect_named(branches$edges, c("branch", "from", "to", "n_cells", "support"))
    expect_setequal(branches$nodes$name[branches$nodes$kind == "end"], arms)
    expect_identical(dim(branches$points), c(nrow(branches$nodes), 8L))
    expect_identical(as.vector(table(column_of(whole, "atlas_branch"))), branches$edges$n_cells)
    expect_gt(mean(fates[fork$table$cell_type == "left", "left"]), 0.9)
    expect_identical(levels(column_of(whole, "atlas_chart"))[1], "1")
    expect_true(methods::validObject(whole, complete = TRUE))

    steps <- RunAtlasBranches(RunAtlas(bare), list(cell_type = "stem"), verbose = FALSE)
    steps <- RunAtlasLineages(steps, verbose = FALSE)
    expect_identical(GetAtlasLineages(steps), GetAtlasLineages(whole))
    expect_refused(RunAtlasAnalysis(bare), "pass root or time")
    expect_refused(RunAtlasAnalysis(bare, "Stem"), "root has \"Stem\".*nor a cell type")
    expect_refused(RunAtlasBranches(whole, drop = "up"), "drop has \"up\"")
    expect_refused(GetAtlasBranches(bare), "run RunAtlasBranches")
  })

  test_that(paste(kind, "loses nothing when cells are subset, reordered and renamed"), {
    kept <- rev(which(seq_len(700) %% 4 > 0))
    part <- whole[, kept]
    before <- colnames(part)
    # Each new name was another cell's.
    part <- renamed(part, paste0("cell", seq_along(kept) + 1))
    expected <- `rownames<-`(fates[before, ], colnames(part))
    expect_identical(expect_silent(GetAtlasFates(part))$probability[colnames(part), ], expected)
    expect_silent(GetAtlasGeneTrends(part, "left", n_points = 2))
    expect_identical(rownames(expect_silent(GetAtlasDrivers(part, "left")))[1], "left")
    expect_message(part <- RunAtlasLineages(part), only_traced)
    expect_identical(GetAtlasFates(part)$probability[colnames(part), ], expected)

    part <- RunAtlasPseudotime(part)
    root <- records(part)$atlas_pseudotime$root
    expect_setequal(root, colnames(part)[column_of(part, "cell_type") == "stem"])
  })

  test_that(paste(kind, "names or finds again what is out of date"), {
    turned <- with_scores(whole, fork$scores[, c(2, 1, 3:8)])
    expect_warning(GetAtlasLineages(turned), "out of date: '(pca|PCA)' has changed")
    expect_message(turned <- RunAtlasAnalysis(turned), "learned again")
    expect_setequal(rownames(expect_silent(GetAtlasLineages(turned))$curves), arms)

    relearned <- RunAtlas(whole, seed = 1)
    expect_warning(GetAtlasBranches(relearned), "the atlas has changed.*RunAtlasBranches")
    expect_message(RunAtlasLineages(relearned), "the atlas has changed.*found again")

    reversed <- RunAtlasBranches(whole, "left", verbose = FALSE)
    expect_warning(GetAtlasFates(reversed), "the direction has changed")
    reversed <- RunAtlasLineages(reversed, verbose = FALSE)
    expect_false("left" %in% rownames(GetAtlasLineages(reversed)$curves))
    expect_false("atlas_lineages_left" %in% colnames(cell_table(reversed)))

    cut <- whole[, fork$table$along < 2]
    expect_warning(GetAtlasGeneTrends(cut, "left", n_points = 2), "have been removed")
    some <- RunAtlasFates(whole, c(9, 2), verbose = FALSE)
    expect_identical(GetAtlasFates(some)$probability, fates[c(9, 2), ])
    expect_message(RunAtlasLineages(some), "only some cells")
  })

  test_that(paste(kind, "follows an end that is dropped or added"), {
    one <- RunAtlasBranches(whole, drop = "left", verbose = FALSE)
    one <- RunAtlasLineages(one, verbose = FALSE)
    expect_identical(rownames(GetAtlasLineages(one)$curves), "right")
    expect_identical(dim(GetAtlasLineages(one[, 1:600 + 50])$weights), c(600L, 1L))
    two <- RunAtlasFates(RunAtlasBranches(one, add = "left", verbose = FALSE), verbose = FALSE)
    expect_setequal(GetAtlasFates(two)$params$terminal, arms)
  })
}

test_that("results along velocities go out of date with them, given or stored", {
  object <- RunAtlasAnalysis(strip_seurat(), verbose = FALSE)
  object <- RunAtlasTrajectories(object, "early", 1, 2, verbose = FALSE)
  expect_identical(GetAtlasTrajectories(object)$start, strip$cells[strip$type == "early"])
  expect_message(RunAtlasLineages(object, velocity = -strip$velocity), "lineages to \\['early'\\]")
  back <- with_scores(object, -strip$velocity, "velocity")
  expect_warning(GetAtlasTrajectories(back), "the velocities have changed")
  expect_message(RunAtlasLineages(back), "velocities have changed.*lineages to \\['early'\\]")
})

test_that("given velocities are asked for again, and a key replaces no reduction", {
  object <- RunAtlasAnalysis(strip_seurat(), "early", velocity = strip$velocity, verbose = FALSE)
  expect_refused(RunAtlasFates(object), "does not hold; pass them again as velocity")
  own <- RunAtlasFates(object, velocity = strip$velocity, key_added = "velocity", verbose = FALSE)
  expect_identical(own[["velocity"]], object[["velocity"]])
  fates <- GetAtlasFates(renamed(own, rev(strip$cells)), "velocity")
  expect_identical(unname(fates$standard_error), unname(GetAtlasFates(object)$standard_error))
})

test_that("a ring has a phase that follows its velocities, and a fork has none", {
  set.seed(1)
  angle <- runif(700, 0, 2 * pi)
  ring <- cbind(cos(angle), sin(angle), 0) + rnorm(2100, sd = 0.05)
  object <- RunAtlas(with_scores(fork_either(), ring))
  phase <- RunAtlasPhase(object, velocity = -turn(ring), verbose = FALSE)$atlas_phase
  expect_gt(Mod(mean(exp(1i * (phase + angle)))), 0.95)
  expect_warning(RunAtlasPhase(RunAtlas(fork_either())), "cycle", class = "atlas_warning")
})
