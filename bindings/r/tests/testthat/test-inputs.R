test_that("integers, data frames and Matrix objects give the result of the same doubles", {
  whole <- round(1000 * sphere_points[1:400, ])
  integers <- `storage.mode<-`(whole, "integer")
  mixed <- data.frame(a = integers[, 1], b = whole[, 2], c = integers[, 3])
  bytes <- function(X) atlas_to_bytes(atlas_learn(X, 2, 6))
  for (X in list(integers, mixed, Matrix::Matrix(whole))) expect_identical(bytes(X), bytes(whole))
})

test_that("missing and infinite values are refused by row and column, counted from 1", {
  for (bad in list(NA_real_, NaN, Inf, NA_integer_)) {
    X <- matrix(1:60, 20)
    X[10, 2] <- bad
    expect_refused(atlas_learn(X), "row 10, column 2")
    expect_refused(atlas_project(learned, as.data.frame(X)), "row 10, column 2")
  }
})

test_that("what is not numbers is refused by name", {
  table <- data.frame(x = 1:3, y = 1:3)
  expect_refused(atlas_learn(cbind(table, kind = factor(1:3))), "column 3 \\(\"kind\"\\).*factor")
  expect_refused(atlas_learn(cbind(table, id = letters[1:3])), "column 3.*character")
  expect_refused(atlas_learn(cbind(table, day = Sys.Date())), "column 3.*Date")
  expect_refused(atlas_learn(matrix("1", 3, 3)), "X is of class character matrix")
  expect_refused(atlas_learn(Matrix::Diagonal(5)), "run PCA first")
  expect_refused(atlas_learn(1:10), "one dimension")
  expect_refused(atlas_learn(array(0, c(2, 2, 2))), "3 dimensions")
  expect_refused(atlas_project(learned, NULL), "X is of class NULL")
  expect_refused(atlas_project(learned, factor(1:3)), "factor")
  expect_refused(atlas_project(learned, c(1, 0)), "2 columns")
  expect_refused(atlas_project(sphere_points, learned), "A is of class")
  expect_refused(atlas_report(atlas_sphere()), "atlas_learn")
})

test_that("options are checked", {
  expect_refused(atlas_learn(sphere_points, dim = 2.5), "dim is 2.5")
  expect_refused(atlas_learn(sphere_points, dim = NA), "dim is NA")
  expect_refused(atlas_learn(sphere_points, dim = 1:2), "dim has 2 values")
  expect_refused(atlas_learn(sphere_points, dim = factor(2)), "factor")
  expect_refused(atlas_learn(sphere_points, degree = "high"), "auto")
  expect_refused(atlas_learn(sphere_points, method = "a \"b\\"), "method")
  expect_refused(atlas_learn(sphere_points, progress = "yes"), "TRUE or FALSE")
  expect_identical(atlas_torus(pi, 1 / 3)[c("major", "minor")], list(major = pi, minor = 1 / 3))
})

test_that("names are kept, one point gives one result, and no rows give none", {
  X <- sphere_points[1:2, ]
  dimnames(X) <- list(c("p", "q"), c("x", "y", "z"))
  expect_identical(dimnames(atlas_project(learned, X)), dimnames(X))
  expect_identical(atlas_project(learned, as.data.frame(X)), atlas_project(learned, X))
  expect_identical(atlas_project(learned, X["q", ]), atlas_project(learned, X)["q", ])
  expect_identical(dim(atlas_project(learned, X[1, , drop = FALSE])), c(1L, 3L))
  expect_identical(dim(atlas_project(learned, X[0, ])), c(0L, 3L))
  expect_named(atlas_distance(learned, X[1, ], X), c("p", "q"))
  expect_named(atlas_pairwise_distances(learned, X[1, ], X), c("p", "q"))
  expect_identical(dimnames(atlas_pairwise_distances(learned, X)), dimnames(X)[c(1, 1)])
  expect_null(rownames(atlas_project(learned, data.frame(sphere_points))))
  expect_refused(atlas_field_fit(X, X[2:1, ]), "row 1 is \"p\" in X but \"q\" in V")
})

test_that("the seed alone decides the bytes", {
  set.seed(3)
  before <- .Random.seed
  again <- atlas_learn(sphere_points, dim = 2, n_charts = 16, n_threads = 1)
  expect_identical(atlas_to_bytes(again), atlas_to_bytes(learned))
  expect_identical(.Random.seed, before)
})

test_that("awkward clouds keep their geometry", {
  X <- sphere_points[1:600, ]
  for (unit in c(1e-6, 1e6)) {
    A <- atlas_learn(cbind(X, 7) * unit, 2, 10)
    expect_near(atlas_project(A, c(0, 0, 1.05, 7) * unit) / unit, c(0, 0, 1, 7), 0.01)
  }
  repeated <- atlas_learn(rbind(X, X, X[rep(1, 40), ]) + 1e6, 2, 10)
  expect_near(atlas_project(repeated, c(0, 0, 1.05) + 1e6) - 1e6, c(0, 0, 1), 0.01)

  wide <- cbind(X[1:200, ], matrix(0, 200, 300))
  expect_near(atlas_project(atlas_learn(wide, 2, 6), 1.05 * wide[1, ]), wide[1, ], 0.02)

  circle <- atlas_sample(atlas_sphere(1), 300)
  two <- suppressWarnings(atlas_learn(rbind(circle, circle + 50), 1))
  expect_identical(summary(two)$n_components, 2L)
  expect_identical(atlas_distance(two, c(1, 0), c(51, 50)), Inf)
})

test_that("a given partition, centres or graph counts from 1", {
  X <- sphere_points[1:400, ]
  octant <- factor((X > 0) %*% c(1, 2, 4))
  expect_identical(atlas_labels(atlas_learn(X, 2, partition = octant)), as.integer(octant))
  expect_identical(atlas_learn(X, 2, centers = rbind(diag(3), -diag(3)))$n_charts, 6L)
  nearest <- t(apply(as.matrix(dist(X)), 1, function(d) sort(order(d)[2:11])))
  sparse <- Matrix::sparseMatrix(c(row(nearest)), c(nearest), x = 1)
  bytes <- function(graph) atlas_to_bytes(atlas_learn(X, 2, 6, graph = graph))
  expect_identical(bytes(sparse), bytes(nearest))
  expect_identical(bytes(cbind(nearest, NA)), bytes(nearest))
  expect_refused(bytes(sparse[-1, -1]), "399 x 399")
})

test_that("a million rows of 30 are not copied", {
  growth <- in_new_process({
    megabytes <- function(field) {
      as.numeric(gsub("\\D", "", grep(field, readLines("/proc/self/status"), value = TRUE))) / 1024
    }
    A <- atlas_sphere(30)
    added <- function(X) {
      force(X)
      gc()
      cat("5", file = "/proc/self/clear_refs")
      before <- megabytes("VmRSS")
      atlas_in_domain(A, 1, X)
      megabytes("VmHWM") - before
    }
    c(
      added(matrix(0.01, 1e6, 30)), added(matrix(0L, 1e6, 30)),
      added(list2DF(lapply(1:30 / 1000, rep, 1e6)))
    )
  })
  # The smallest of the three holds 114 MB.
  expect_lt(max(growth), 50)
})
