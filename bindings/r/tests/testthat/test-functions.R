X <- atlas_sample(atlas_sphere(), 1500)
A <- atlas_learn(X)

test_that("the sphere's eigenvalues are l (l + 1)", {
  expect_near(atlas_eigenfunctions(A, 9)$values, rep(c(0, 2, 6), c(1, 3, 5)), 0.05)
  modes <- atlas_eigenfunctions(A, 4, X = X)
  expect_near(colMeans(predict(modes, X)^2), rep(1, 4), 1e-6)
  expect_identical(dim(atlas_gradient(modes, X[1:5, ])), c(5L, 4L, 3L))
  expect_refused(atlas_eigenfunctions(A, measure = "area"), "measure")
  expect_refused(atlas_classify(modes, X), "no classes")
})

test_that("a fit fills in missing values, and survives RDS", {
  f <- atlas_fit_function(A, X, replace(X[, 3], 301:1500, NA))
  expect_near(predict(f, X), X[, 3], 0.03)
  expect_near(atlas_gradient(f, c(1, 0, 0)), c(0, 0, 1), 0.05)
  expect_identical(predict(unserialize(serialize(f, NULL)), X), predict(f, X))
  expect_warning(expect_true(is.nan(predict(f, c(9, 0, 0)))), "far from the atlas")
  expect_output(print(f), "n_columns 1")
})

test_that("labels give classes", {
  side <- ifelse(X[, 3] > 0, "north", "south")
  f <- atlas_from_bytes(atlas_to_bytes(atlas_fit_function(A, X, replace(side, 501:1500, NA))))
  expect_gt(mean(atlas_classify(f, X) == side), 0.96)
  expect_identical(as.character(atlas_classify(f, c(0, 0, -1))), "south")
})

test_that("two labels give probabilities, however the unlabelled are marked", {
  labels <- replace(rep(NA, 1500), c(which.max(X[, 3]), which.min(X[, 3])), c("north", "south"))
  f <- atlas_fit_function(A, X, labels)
  expect_gt(mean((atlas_classify(f, X) == "north") == (X[, 3] > 0)), 0.9)
  expect_near(rowSums(predict(f, X)), rep(1, 1500), 1e-12)
  marked <- data.frame(side = ifelse(is.na(labels), -1, labels))
  expect_warning(same <- atlas_fit_function(A, X, marked), "taken to mean unlabelled")
  expect_identical(atlas_to_bytes(same), atlas_to_bytes(f))
})

test_that("an offset changes no fit", {
  values <- X[, 3] + 0.3 * sin(1e4 * X[, 1])
  plain <- atlas_fit_function(A, X, values)
  moved <- atlas_fit_function(A, X, values + 1e10)
  expect_near(predict(moved, X) - 1e10, predict(plain, X), 1e-4)
  expect_near(moved$error, plain$error, 1e-4)
})

test_that("columns are matched by name", {
  table <- stats::setNames(as.data.frame(X), c("x", "y", "z"))
  named <- unserialize(serialize(atlas_learn(table), NULL))
  expect_warning(found <- atlas_project(named, table[c(3, 1, 2)]), "matched by name")
  expect_identical(found, atlas_project(named, table))
  f <- atlas_fit_function(A, table, X[, 3])
  expect_warning(expect_near(predict(f, table[3:1]), X[, 3], 0.01), "matched by name")
  expect_warning(predict(f, stats::setNames(table, c("x", "z", "w"))), "read by position")
})
