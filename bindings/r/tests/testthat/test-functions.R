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
