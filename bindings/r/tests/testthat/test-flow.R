test_that("a field is the sum of its terms", {
  x <- c(0.6, 0, 0.8)
  kernels <- exp(-turning$beta * colSums((t(turning$control_points) - x)^2))
  expect_equal(predict(turning, x), c(kernels %*% turning$coefficients))
  expect_near(predict(turning, x), c(0, 0.6, 0), 0.01)
  same <- atlas_field(turning$control_points, turning$coefficients, turning$beta)
  expect_identical(predict(same, x), predict(turning, x))
  slope <- (predict(turning, x + c(1e-6, 0, 0)) - predict(turning, x)) / 1e-6
  expect_near(atlas_field_jacobian(turning, x)[, 1], slope, 1e-3)
})

test_that("fitted fields and functions turn the sphere", {
  starts <- rbind(a = c(1, 0, 0), b = c(0, 0.6, 0.8))
  for (field in list(turning, turn, function(X) as.data.frame(turn(X)))) {
    paths <- atlas_integrate(learned, field, starts, pi, 10)
    expect_equal(paths$times, seq(0, pi, length.out = 11))
    expect_near(paths$points["a", , ], cbind(cos(paths$times), sin(paths$times), 0), 0.02)
    expect_identical(paths$status, c(a = "end", b = "end"))
    expect_true(all(paths$charts %in% 1:16))
  }
  expect_output(print(paths), "2 x 11 x 3 points.*2 end")
  expect_identical(c(summary(paths)), c(end = 2L))
  one <- atlas_integrate(learned, turning, starts[1, ], 1, 10, ambient = TRUE)
  expect_identical(dim(one$points), c(11L, 3L))
  expect_identical(one$charts, rep(NA_integer_, 11))
})

test_that("a path stops at the data's edge, and an automatic time ends on a cycle", {
  angle <- seq(0, pi, length.out = 300)
  half <- atlas_learn(cbind(cos(angle), sin(angle)), 1)
  path <- atlas_integrate(half, function(X) cbind(-X[, 2], X[, 1]), c(0, 1), 20, 10)
  expect_identical(path$status, "edge")
  expect_near(path$points[11, ], c(-1, 0), 0.15)
  inward <- atlas_integrate(atlas_sphere(1), function(X) -X, c(0, 1), 20, 10)
  expect_identical(inward$status, "rest")
  expect_near(inward$points[11, ], c(0, 1), 1e-6)
  slow <- atlas_field_fit(sphere_points, 1e-12 * turn(sphere_points))
  expect_identical(atlas_integrate(learned, slow, c(1, 0, 0), n_steps = 10)$status, "end")
})

test_that("missing velocities are left out with a warning that counts them", {
  V <- turn(sphere_points)
  V[1:7, 2] <- NA
  expect_warning(atlas_field_fit(sphere_points, V), "7 ", class = "atlas_warning")
})
